/* A small file system with a real tridentd, and short ways to use it. */
#pragma once

#include "fs/accounts/accounts.h"
#include "fs/fs.h"

extern struct fs *test_fs;
extern struct user test_operator;

/* For the next opening. Setting up puts back three packs at most, and no deleted files kept. */
extern struct volume_options test_options;

int scratch_fs_set_up(void **state);
int scratch_fs_set_up_keeping_deleted(void **state); /* for a week */
int scratch_fs_tear_down(void **state);
void scratch_fs_reopen(bool without_catalog);
bool scratch_fs_try_reopening(void);

#define FS_TEST(name) cmocka_unit_test_setup_teardown(name, scratch_fs_set_up, scratch_fs_tear_down)
#define UNDELETE_TEST(name) \
    cmocka_unit_test_setup_teardown(name, scratch_fs_set_up_keeping_deleted, scratch_fs_tear_down)

/* Logged in, without the cost of a password. */
struct user make_user(const char *name, uint32_t flags, group_set groups);
void change_account(const char *name, void (*edit)(struct account *));

struct file_spec spec_of(const char *text, enum version_kind fallback);
bool put_bytes(const struct user *user, const char *name, const void *bytes, size_t size,
               bool size_known);
bool put_text(const struct user *user, const char *name, const char *text);
bool find_named(const struct user *user, const char *name, struct file_info *file);
bool holds_bytes(const struct user *user, const char *name, const void *bytes, size_t size);
bool holds_text(const struct user *user, const char *name, const char *text);
struct file_info info_of(const char *name);

/* The names, separated by spaces. */
const char *list_names(const struct user *user, const char *pattern);
const char *list_deleted(const struct user *user, const char *pattern);

/* The first that the pattern lists, which of namesakes is the one deleted last. */
bool find_deleted(const struct user *user, const char *pattern, struct file_info *file);

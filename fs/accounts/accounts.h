/* Directories and the accounts that go with them: in IFS they are one thing. */
#pragma once

#include "fs/accounts/password.h"
#include "fs/accounts/user.h"
#include "fs/catalog/catalog.h"

enum account_flag { ACCOUNT_FILES_ONLY = 1, ACCOUNT_WHEEL = 2, ACCOUNT_MAIL = 4 };

struct account {
    char name[ACCOUNT_NAME_SIZE];
    struct password password;
    uint32_t flags;
    uint32_t disk_limit;           /* in pages */
    char owner[ACCOUNT_NAME_SIZE]; /* of a files-only directory */
    group_set groups, owned_groups;
    struct protection file_protection; /* the default for new files */
    group_set may_create, may_connect;
    char printer[ACCOUNT_NAME_SIZE];
    uint64_t birthmark; /* random, to tell it from an earlier account of the same name */
};

/* What these return lasts only until the caller yields. */
const struct account *account_find(const struct fs *fs, const char *name);
const struct account *account_require(const struct fs *fs, const char *name, struct error *err);
const struct account *account_after(const struct fs *fs, const char *name); /* "" for the first */

/* The same as account_require(), but the name may end with the default registry. */
const struct account *account_require_named(const struct fs *fs, const char *name,
                                            struct error *err);

/* The name as its directory has it, or would. False if it is too long. */
bool account_local_name(const struct fs *fs, const char *name, char local[ACCOUNT_NAME_SIZE]);

/* What Laurel's stock profile and Cedar put after a user's name. */
#define USUAL_REGISTRY "PA"

/* As account_local_name(), for a name given to log in or connect. A server that has no registry
 * takes USUAL_REGISTRY off it. Commands that change accounts need the exact name. */
bool account_login_name(const struct fs *fs, const char *name, char local[ACCOUNT_NAME_SIZE]);

/* Whether there is neither a Default-Registry nor any use of Grapevine. */
bool accounts_have_no_registry(const struct fs *fs);

/* A copy of an account that the user owns or is connected to, or any for a wheel. */
bool account_examine(const struct user *user, const char *name, struct account *account,
                     struct error *err);

enum { BUILT_IN_ACCOUNTS = 3 };
extern const char *const built_in_accounts[BUILT_IN_ACCOUNTS];
bool account_is_built_in(const char *name);
size_t accounts_count(const struct fs *fs);
size_t accounts_with_mail(const struct fs *fs);
bool account_usage(struct fs *fs, const char *name, struct usage *usage, struct error *err);

/* Whether the account is a wheel that someone can log in to. */
bool account_is_usable_wheel(const struct fs *fs, const struct account *account);

/* Whether there is any such account, leaving out the one named, which may be "". */
bool accounts_have_wheel_besides(const struct fs *fs, const char *name);

/* Whether the file system has yet to be given Default-User, Mail and System. */
bool accounts_are_missing(const struct fs *fs);
MAY_YIELD bool accounts_create_first(struct fs *fs, const char *system_password, struct error *err);

/* A new account's parameters, from Default-User. */
void account_defaults(const struct fs *fs, const char *name, struct account *account);

MAY_YIELD bool account_create(const struct user *user, const struct account *account,
                              struct error *err);

/* Applies the differences between `before` and `after` to the account as it now is, so that two
 * people's changes do not undo each other. Each difference needs the right to make it. */
MAY_YIELD bool account_change(struct user *user, const struct account *before,
                              const struct account *after, struct error *err);

/* A wheel need not know the old one. */
MAY_YIELD bool account_change_password(struct user *user, const char *name, const char *old,
                                       const char *new, struct error *err);

bool group_require_owner(const struct user *user, unsigned group, struct error *err);
MAY_YIELD bool group_set_member(struct user *user, unsigned group, const char *name, bool is_member,
                                struct error *err);

/* With its files and its mailbox. */
MAY_YIELD bool account_destroy(const struct user *user, const char *name, struct error *err);

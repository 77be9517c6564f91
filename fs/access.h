/* Who may do what to a file. Every way in to the server comes through here. */
#pragma once

#include "fs/user.h"

enum access {
    ACCESS_SEE, /* to know that it exists, and its attributes */
    ACCESS_READ,
    ACCESS_WRITE, /* to overwrite, delete or rename it */
    ACCESS_ATTRIBUTES,
};

/* Accounts, mail, the parameters and the packs' own structure, which only a wheel may read. */
bool access_is_reserved(const char *name);

bool access_allowed(const struct user *user, const struct file_info *file, enum access access);
/* For a question that comes with no login. Even `all_files` leaves out the server's own. */
bool access_without_login(const struct file_info *file, bool all_files);
bool access_check(const struct user *user, const struct file_info *file, enum access access,
                  struct error *err);

/* Whether the user may bring a file of that name into being. */
bool access_check_create(const struct user *user, const char *name, struct error *err);

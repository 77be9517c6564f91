/* Who may do what to a file. Every way in to the server comes through here. */
#pragma once

#include "fs/accounts/user.h"
#include "fs/names/reserved.h"

enum access {
    ACCESS_SEE, /* to know that it exists, and its attributes */
    ACCESS_READ,
    ACCESS_WRITE, /* to overwrite, delete or rename it */
    ACCESS_ATTRIBUTES,
};

/* The checks never wait, and so go by what is known of the user's groups. These find out what a
 * check will need. They are true if they had to wait, and then anything may have changed. */
MAY_YIELD bool access_consult(const struct user *user, const struct file_info *file,
                              enum access access);
MAY_YIELD bool access_consult_create(const struct user *user, const char *name);

/* The file of that name as it now is, if the user may do that to it. `name` may lie in `file`. */
MAY_YIELD bool access_find(const struct user *user, const char *name, enum access access,
                           struct file_info *file, struct error *err);

bool access_allowed(const struct user *user, const struct file_info *file, enum access access);
/* For a question that comes with no login. Even `all_files` leaves out the server's own. */
bool access_without_login(const struct file_info *file, bool all_files);
bool access_check(const struct user *user, const struct file_info *file, enum access access,
                  struct error *err);

/* Whether the user may bring a file of that name into being. */
bool access_check_create(const struct user *user, const char *name, struct error *err);

/* Who may do what to a file. Every way in to the server comes through here. */
#pragma once

#include "fs/accounts/user.h"
#include "fs/files/new_name.h"
#include "fs/names/reserved.h"

enum access {
    ACCESS_SEE, /* to know that it exists, and its attributes */
    ACCESS_READ,
    ACCESS_WRITE, /* to overwrite, delete or rename it */
    ACCESS_ATTRIBUTES,
};

/* Each of these may wait while Grapevine is asked about the user's groups, and then anything may
 * have changed. The two that also look a name up see to that: what they give is as it now is. */
MAY_YIELD bool access_check(const struct user *user, const struct file_info *file,
                            enum access access, struct error *err);
MAY_YIELD bool access_allowed(const struct user *user, const struct file_info *file,
                              enum access access); /* with no reason */

/* Whether the user may bring a file of that name into being. */
MAY_YIELD bool access_check_create(const struct user *user, const char *name, struct error *err);

/* The file of that name, if the user may do that to it. `name` may lie in `file`. */
MAY_YIELD bool access_find(const struct user *user, const char *name, enum access access,
                           struct file_info *file, struct error *err);

/* The name that a store would make, if the user may create or overwrite it. */
MAY_YIELD bool access_find_target(const struct user *user, const struct file_spec *spec,
                                  struct new_name *target, struct error *err);

/* For a question that comes with no login. Even `all_files` leaves out the server's own. */
bool access_without_login(const struct file_info *file, bool all_files);

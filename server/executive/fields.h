/* The kinds of field, and of output, that several commands share. */
#pragma once

#include "server/executive/command.h"

MAY_YIELD bool scan_password(struct exec *ex, const char *noise, bool is_optional,
                             char password[FIELD_SIZE]);

/* An existing directory that the user may examine; by default, the connected one. */
MAY_YIELD bool scan_own_directory(struct exec *ex, struct account *account);

/* The name of an existing account, in its own capitals. */
MAY_YIELD bool scan_account_name(struct exec *ex, const char *noise, char name[ACCOUNT_NAME_SIZE]);

/* Reads one of the 62 groups, by its name or its number. */
MAY_YIELD bool scan_group(struct exec *ex, const char *noise, unsigned *group);

/* Up to ten, to the end of the line. `none` is NULL where Owner, World and None make no sense. */
MAY_YIELD bool scan_groups(struct exec *ex, const char *noise, group_set *groups, bool *none);

MAY_YIELD void say_groups(struct exec *ex, group_set groups);
MAY_YIELD void say_protection(struct exec *ex, const struct protection *protection);

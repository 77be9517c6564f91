/* The sub-commands that grant and deny access, which files and directories share. */
#pragma once

#include "fs/files/modify.h"
#include "server/executive/commands.h"

/* A sub-command's parameter is some of these. */
enum {
    EDIT_READ = 1 << 0,
    EDIT_WRITE = 1 << 1,
    EDIT_APPEND = 1 << 2,
    EDIT_CREATE = 1 << 3,
    EDIT_CONNECT = 1 << 4,
    EDIT_FILE_ACCESS = EDIT_READ | EDIT_WRITE | EDIT_APPEND,
    ACCESS_KINDS = 5,
    NEGATED = 1 << 30,
};

/* The work that these sub-commands fill in must start with one. */
struct access_edit {
    group_set grant[ACCESS_KINDS], deny[ACCESS_KINDS];
};

command_function edit_access, reset_access;

struct protection_change access_edit_for_files(const struct access_edit *edit);
void access_edit_apply(const struct access_edit *edit, struct account *account);

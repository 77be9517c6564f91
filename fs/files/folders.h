/* The file system seen as a tree, one level at a time. A folder is only the start of some names:
 * "<" is the root, then "<Ada>", "<Ada>Memos>" and so on. */
#pragma once

#include "fs/accounts/user.h"
#include "fs/names/file.h"
#include "fs/names/keys.h"
#include "fs/names/paths.h"

struct folder_listing {
    const struct user *user;
    char folder[NAME_SIZE], last_account[ACCOUNT_NAME_SIZE];
    struct key_range left;
    unsigned examined;
};

struct folder_entry {
    bool is_folder; /* and then `file` has only a name, and the date of some file in it */
    struct file_info file;
};

void folder_start(struct folder_listing *listing, const struct user *user, const char *folder);

/* Has a new listing go on as if it had just given the entry of that name. It need not exist. */
void folder_resume_after(struct folder_listing *listing, const char *name);

/* The newest version of each file that the user may see, then the folders that hold any such. At
 * the end it is false with FAULT_NONE. */
MAY_YIELD bool folder_next(struct folder_listing *listing, struct folder_entry *entry,
                           struct error *err);

MAY_YIELD bool folder_exists(const struct user *user, const char *folder, struct error *err);

/* A path cannot lead to both a file and a folder, so a file that has a folder's name keeps its
 * version. */
MAY_YIELD bool file_has_folders_name(const struct user *user, const char *name);
MAY_YIELD struct path folder_entry_path(const struct user *user, const struct folder_entry *entry);

/* As place_find(), but with path_as_url() if more of that exists. */
MAY_YIELD bool place_find_either_way(const struct user *user, const char *from, const char *path,
                                     struct place *place, struct error *err);

/* The folder that holds a file or another folder. */
void folder_above(const char *name, char folder[NAME_SIZE]);

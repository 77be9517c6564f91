/* Writes one copy into the file system. This is where promise B5 is kept. */
#pragma once

#include "fs/backup/fetch.h"

struct placement {
    struct file_info file;            /* the name and attributes to give it */
    const struct file_info *present;  /* what has that name now, or NULL */
    char displaced[NAME_SIZE];        /* where that has gone, if it had other contents */
    const struct backup_view *listed; /* whose names it must not go to; or NULL */
};

MAY_YIELD bool put_back(struct fetcher *fetcher, const struct copy *copy,
                        struct placement *placement, struct error *err);

/* For a user's file. It tries no other copy and opens no other pack, so many may be under way at
 * once. The copy's pack must be open. */
MAY_YIELD bool put_own_copy_back(struct shelf *shelf, const struct copy *copy,
                                 struct placement *placement);

MAY_YIELD bool put_attributes_back(struct fs *fs, struct placement *placement, struct error *err);

/* The next version of a name with `ending` added to it. The name is shortened if need be. Versions
 * in `listed` are passed over, since their own files may yet come back. */
bool name_beside(struct fs *fs, const char *name, const char *ending,
                 const struct backup_view *listed, char beside[NAME_SIZE], struct error *err);

/* The file system as a whole: opening, closing and reporting. */
#pragma once

#include "fs/accounts/fs_handle.h"

struct fs_status {
    struct usage usage;
    uint64_t free_pages;
    uint64_t pages_to_come; /* on packs that the cap still allows */
    unsigned packs, units, most_packs, accounts, open_files;
    unsigned unreadable_leaders; /* met by the last rebuild */
    unsigned rebuilds, controller_restarts;
    unsigned buffers, buffers_in_use;
};

/* Starts tridentd and mounts the packs. A new file system needs accounts_create_first() next. */
MAY_YIELD struct fs *fs_open(const struct volume_options *options, struct error *err);
MAY_YIELD void fs_close(struct fs *fs); /* nothing may be using it */

void fs_watch(struct fs *fs, struct volume_watcher watcher);
MAY_YIELD bool fs_status(struct fs *fs, struct fs_status *status, struct error *err);
MAY_YIELD bool fs_pack_status(struct fs *fs, unsigned pack, struct pack_status *status,
                              struct error *err);

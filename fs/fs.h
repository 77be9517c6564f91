/* The file system as a whole: opening, closing and reporting. */
#pragma once

#include "fs/catalog/catalog.h"
#include "trident/interface/pack_status.h"

enum { MOST_PACKS = 1000 };

/* A file in the data folder, from the start of a reload until the first pack is there. */
#define RELOAD_MARKER "reload-begun"

struct fs_options {
    const char *folder;
    const struct model *model; /* of new packs */
    unsigned most_packs;
    uint32_t host_reserve_mb;
    bool may_create;
    uint32_t undelete_days;    /* for which deleted files are kept; 0 keeps none */
    const char *backup_folder; /* for advice, if the packs have been lost; or NULL */

    /* For a reload: whose file system to create, even where one has been lost. */
    uint64_t identity;
    int64_t created;

    const char *backup_pack; /* to open that instead; it has no accounts */
    bool is_only_to_read;    /* that pack */
};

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
MAY_YIELD struct fs *fs_open(const struct fs_options *options, struct error *err);

/* Nothing may be using it. */
MAY_YIELD void fs_close(struct fs *fs);

bool fs_is_ready(const struct fs *fs);

/* Waits a while for a restart or a rebuild to end. */
MAY_YIELD bool fs_wait_until_ready(struct fs *fs, struct error *err);

/* Hears of each file that appears, and of the parameters' file once a change is in force. */
struct fs_watcher {
    void (*appeared)(void *argument, const char *name);
    void *argument;
};

void fs_watch(struct fs *fs, struct fs_watcher watcher);

uint64_t fs_identity(const struct fs *fs);
int64_t fs_created(const struct fs *fs);
MAY_YIELD bool fs_status(struct fs *fs, struct fs_status *status, struct error *err);
MAY_YIELD bool fs_pack_status(struct fs *fs, unsigned pack, struct pack_status *status,
                              struct error *err);

/* A volume is a set of packs with files on them, and the catalog of those files. It knows nothing
 * of users. The server's file system is one, and so is each backup pack. */
#pragma once

#include "base/coro.h"
#include "fs/catalog/catalog.h"
#include "trident/interface/pack_status.h"

enum { MOST_PACKS = 1000, PACK_ID_SIZE = 40, PACK_TITLE_SIZE = 100 };

struct volume;

/* A file in the data folder, from the start of a reload until the first pack is there. */
#define RELOAD_MARKER "reload-begun"

struct volume_options {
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
    bool is_unscanned;       /* and its catalog starts empty, for the caller to fill as it needs */
};

/* The floor above, which keeps some records in memory. Zero is none. */
struct volume_owner {
    /* Called after the catalog has been opened or rebuilt, and before anyone else may use it. */
    MAY_YIELD bool (*catalog_is_new)(void *argument, struct error *err);
    void *argument;
};

/* Starts tridentd and mounts the packs. `*opened` is set before the owner is called, and is NULL
 * after a failure. */
MAY_YIELD bool volume_open(struct volume **opened, const struct volume_options *options,
                           struct volume_owner owner, struct error *err);
MAY_YIELD void volume_close(struct volume *volume); /* nothing may be using it */

bool volume_is_ready(const struct volume *volume);

/* Waits a while for a restart or a rebuild to end. */
MAY_YIELD bool volume_wait_until_ready(struct volume *volume, struct error *err);

/* These enclose a commit and its entry in the catalog, so that a rebuild sees both or neither. */
MAY_YIELD bool volume_enter_change(struct volume *volume, struct error *err);
void volume_leave_change(struct volume *volume);

/* Holds off all other changes. If it was changed meanwhile, the catalog is then rebuilt. */
MAY_YIELD bool volume_pause(struct volume *volume, struct error *err);
void volume_resume(struct volume *volume, bool was_changed);

/* Hears of each file that appears, and of the parameters' file once a change is in force. */
struct volume_watcher {
    void (*appeared)(void *argument, const char *name);
    void *argument;
};

void volume_watch(struct volume *volume, struct volume_watcher watcher);
void volume_tell_watcher(struct volume *volume, const char *name);

struct volume_counts {
    unsigned drives, units, most_packs, locks;
    unsigned unreadable_leaders; /* met by the last rebuild */
    unsigned rebuilds, controller_restarts;
    uint64_t last_generation;
    bool has_leftovers; /* see retire.h */
};

struct volume_counts volume_counts(const struct volume *volume);
uint64_t volume_identity(const struct volume *volume);
int64_t volume_created(const struct volume *volume);
const char *volume_folder(const struct volume *volume);
const struct model *volume_model(const struct volume *volume); /* of new packs */
struct catalog *volume_catalog(const struct volume *volume);
struct ledger *volume_ledger(struct volume *volume);
struct trident_link *volume_link(const struct volume *volume);
struct drive_handle *volume_drive(const struct volume *volume, unsigned number);
struct unit *volume_unit(const struct volume *volume, unsigned number);
MAY_YIELD bool volume_pack_status(struct volume *volume, unsigned pack, struct pack_status *status,
                                  struct error *err);

unsigned folder_pack_count(const char *folder);

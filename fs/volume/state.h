/* A volume's state, for the files of this folder only. */
#pragma once

#include "fs/volume/locks.h"
#include "fs/volume/unit.h"

/* Between the maintenance coroutine's looks at deleted and leftover files, while there are any. */
#define TIDYING_INTERVAL SECONDS(60)

struct volume {
    struct volume_options options;
    char folder[PATH_MAX], backup_pack[PATH_MAX];
    struct trident_link *link;
    uint64_t identity;
    int64_t created;

    struct drive_handle *drives[MOST_PACKS];
    struct unit *units[MOST_PACKS * MOST_UNITS_PER_PACK];
    unsigned drive_count, unit_count;
    struct mutex extending, relocating;

    struct catalog *catalog;
    bool has_leftovers; /* replaced files that could not be retired yet; see retire.h */
    struct ledger ledger;
    uint64_t ledger_numbers[MOST_PACKS]; /* as found at the start; the highest if unreadable */
    uint64_t last_generation, reserved_generation, generation_at_save;
    struct mutex homes; /* held to rewrite home blocks, or to add a pack */
    unsigned unreadable_leaders, leaders_read, rebuilds, catalog_saves, controller_restarts;

    void *locks; /* a tsearch() tree */
    unsigned lock_count;
    struct mutex leaders; /* held from reading a leader to rewriting it */
    struct lock_yielder lock_yielder;
    char held_still[NAME_SIZE]; /* or empty */
    struct waiters still_released;
    struct mutex records; /* held from reading a record file to replacing it */

    struct {
        struct mutex changing; /* held from finding a deleted or leftover file to changing it */
        unsigned being_marked;
        struct waiters marking_done;
        micros uptime_offset, tidy_at;
    } deleted;

    struct {
        bool has_news; /* something has happened since the last try */
        bool is_requested, holds_changes;
        micros changed_at, not_before;
    } saving; /* of the catalog */

    struct volume_owner owner;
    struct volume_watcher watcher;

    /* The maintenance coroutine restarts tridentd, rebuilds and saves the catalog, and saves read
     * dates. */
    bool ready, paused, controller_lost, closing, maintenance_running;
    unsigned changes_under_way;
    bool was_used; /* since its memory was last given back */
    micros used_at, save_reads_at, maintenance_wakes_at;
    struct waiters maintenance, state_changed;
};

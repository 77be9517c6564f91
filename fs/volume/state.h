/* The file system's state, for the files of this folder only. */
#pragma once

#include "base/rate_limit.h"
#include "fs/accounts/parameters.h"
#include "fs/accounts/registry.h"
#include "fs/fs.h"
#include "fs/volume/ledger.h"
#include "trident/client/drive.h"

#include <limits.h>
#include <sys/queue.h>

/* Between the keeper's looks at deleted and leftover files, while there are any. */
#define TIDYING_INTERVAL SECONDS(60)

struct unit {
    struct drive_handle *drive;
    uint32_t number; /* in the file system */
    unsigned index;  /* on its pack */
    struct run sectors;
    uint32_t last_serial, last_reserved_serial;
    struct turnstile descriptor; /* held to rewrite its DiskDescriptor */
    bool changed;                /* since the DiskDescriptor's bit table was written */
    bool shunned;                /* for new files, since it cannot give out serial numbers */
};

struct fs {
    struct fs_options options;
    char folder[PATH_MAX], backup_pack[PATH_MAX];
    struct trident_link *link;
    uint64_t identity;
    int64_t created;

    struct drive_handle *drives[MOST_PACKS];
    struct unit *units[MOST_PACKS * MOST_UNITS_PER_PACK];
    unsigned drive_count, unit_count;
    struct turnstile extending, relocating;

    struct catalog *catalog;
    bool has_leftovers; /* replaced files that could not be retired yet; see retire.h */
    struct ledger ledger;
    uint64_t ledger_numbers[MOST_PACKS]; /* as found at the start; the highest if unreadable */
    uint64_t last_generation, reserved_generation, generation_at_save;
    struct turnstile homes; /* held to rewrite home blocks, or to add a pack */
    unsigned unreadable_leaders, rebuilds, controller_restarts;

    void *locks; /* a tsearch() tree */
    unsigned lock_count;
    struct turnstile leaders; /* held from reading a leader to rewriting it */
    LIST_HEAD(, quota_claim) claims;
    LIST_HEAD(, handle) handles;
    unsigned handle_count, changed_pages; /* those that they hold in memory */

    struct {
        struct turnstile changing; /* held from finding a deleted or leftover file to changing it */
        unsigned being_marked;
        struct waiters marking_done;
        micros uptime_offset, tidy_at;
    } deleted;

    struct account_entry **accounts; /* by name */
    size_t account_count;
    struct turnstile account_changes, hashing;
    uint8_t digest_key[32];
    struct {
        struct rations rations;
        struct waiters waiters;
        bool is_over;
    } guesses;
    struct parameters parameters;
    struct fs_watcher watcher;
    struct registry registry;
    void *acquaintances; /* a tsearch() tree of what it has said */

    /* The keeper coroutine restarts tridentd, rebuilds the catalog and saves read dates. */
    bool ready, paused, controller_lost, closing, keeper_running;
    unsigned changes_under_way;
    micros save_reads_at;
    struct waiters keeper, state_changed;
};

/* These enclose a commit and its entry in the catalog, so that a rebuild sees both or neither. */
MAY_YIELD bool fs_enter_change(struct fs *fs, struct error *err);
void fs_leave_change(struct fs *fs);

/* Holds off all other changes. If it was changed meanwhile, the catalog is then rebuilt. */
MAY_YIELD bool fs_pause(struct fs *fs, struct error *err);
void fs_resume(struct fs *fs, bool was_changed);

void fs_tell_watcher(struct fs *fs, const char *name);

static inline uint32_t unit_room(const struct unit *unit)
{
    return unit->drive->room[unit->index];
}

static inline bool unit_is_writable(const struct unit *unit)
{
    return !unit->drive->switches.read_only && !unit->drive->switches.off_line;
}

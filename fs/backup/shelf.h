/* A set of backup packs and the runs on them. One pack at a time is open. */
#pragma once

#include "fs/backup/pack_notes.h"

struct shelf_pack {
    char path[PATH_MAX]; /* empty once it has been removed or reused */
    struct home home;
    uint64_t commit_number;
    uint32_t free_pages;
    bool may_have_lost;       /* files of its own, of which nothing is known */
    bool is_older_copy;       /* some run needs it as it was later on */
    bool is_unexamined;       /* only its home block was read, since the last run cannot be on it */
    struct pack_notes *notes; /* or NULL */
};

struct shelf_run {
    uint32_t number;
    int64_t ended;
    size_t pack;
    struct manifest manifest;
    struct error trouble; /* why that cannot be read, if it cannot */
};

/* Each allows all that those before it do. */
enum pack_opening { OPEN_FOR_HOME, OPEN_FOR_MANIFESTS, OPEN_TO_READ, OPEN_TO_WRITE };

struct shelf {
    struct backups *backups;
    int folder; /* locked against other servers; -1 if the packs were named one by one */
    struct shelf_pack *packs;
    struct shelf_run *runs; /* newest first */
    size_t pack_count, run_count;
    struct error unreadable;         /* about the last pack that could not be opened, if any */
    struct error unreadable_for_now; /* the same, of those that may well open another time */
    bool wants_only_last_run;

    struct volume *open;
    size_t open_index;
    enum pack_opening open_for;
};

#define NO_PACK SIZE_MAX

/* Takes the backup system for itself, waiting for its turn. A pack that cannot be opened is
 * reported and passed over. */
MAY_YIELD struct shelf *shelf_open(const struct user *user, struct backups *backups,
                                   const struct backup_source *source,
                                   const struct reporter *reporter, struct error *err);
MAY_YIELD void shelf_close(struct shelf *shelf);

/* Each closes the pack that was open. Reading leaves a pack's file exactly as it is. */
MAY_YIELD struct volume *shelf_open_pack(struct shelf *shelf, size_t pack, enum pack_opening wanted,
                                         struct error *err);
MAY_YIELD struct volume *shelf_read(struct shelf *shelf, size_t pack, struct error *err);
MAY_YIELD struct volume *shelf_write(struct shelf *shelf, size_t pack, struct error *err);
MAY_YIELD void shelf_put_away(struct shelf *shelf);

MAY_YIELD bool shelf_add(struct shelf *shelf, const char *path,
                         struct error *err); /* as the last */
void shelf_forget_run(struct shelf *shelf, size_t index);

size_t shelf_find(const struct shelf *shelf, uint64_t generation);
bool shelf_is_ours(const struct shelf *shelf, size_t pack);
bool shelf_is_mounted(const struct shelf *shelf, size_t pack); /* ours, and not dismounted */

/* An older copy is not. Writing to it would make it pass for the newer one, and what was written
 * would be lost when that is put back. */
bool shelf_is_writable(const struct shelf *shelf, size_t pack);

bool pack_is_older_copy(const struct shelf *shelf, const struct needed_pack *needed);

struct backup_pack shelf_describe(const struct shelf *shelf, size_t pack);

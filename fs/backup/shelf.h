/* A set of backup packs, of which one at a time is open. */
#pragma once

#include "fs/backup/backup.h"
#include "fs/structure.h"

struct shelf_pack {
    char path[PATH_MAX];
    struct home home;
    uint32_t free_pages;
};

struct shelf_run {
    uint32_t number;
    int64_t ended;
    size_t pack;
};

struct shelf {
    struct backups *backups;
    struct shelf_pack *packs;
    struct shelf_run *runs; /* newest first */
    size_t pack_count, run_count;
    unsigned unreadable;
    struct fs *open;
    size_t open_index;
};

#define NO_PACK SIZE_MAX

/* Takes the backup system for itself. A pack that cannot be opened is reported and passed over. */
MAY_YIELD struct shelf *shelf_open(const struct user *user, struct backups *backups,
                                   const struct backup_source *source,
                                   const struct reporter *reporter, struct error *err);
MAY_YIELD void shelf_close(struct shelf *shelf);

MAY_YIELD struct fs *shelf_use(struct shelf *shelf, size_t pack, struct error *err);
size_t shelf_find(const struct shelf *shelf, uint64_t generation);
bool shelf_is_ours(const struct shelf *shelf, size_t pack);
bool shelf_is_writable(const struct shelf *shelf, size_t pack); /* ours, and not dismounted */

/* Both leave the new pack last on the shelf. With no ID, it is the first free BackupN. */
MAY_YIELD bool shelf_add_new(struct shelf *shelf, const char *id, const char *title,
                             struct error *err);
MAY_YIELD bool shelf_reuse(struct shelf *shelf, size_t pack, struct error *err);

MAY_YIELD bool report(const struct reporter *reporter, const char *format, ...) PRINTF_LIKE(2, 3);

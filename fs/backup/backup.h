/* The backup system. Each backup pack is a small file system of its own, holding copies of files
 * and the manifests of runs. docs/storage.md has the format. All of this is for wheels. */
#pragma once

#include "base/coro.h"
#include "fs/packs.h"

#include <limits.h>

struct backup_options {
    char folder[PATH_MAX];
    bool is_elsewhere; /* the operator named the folder, so its absence means a missing disk */
    const struct model *model;
    unsigned keep_days;
    uint32_t host_reserve_mb;
};

struct backups {
    struct fs *fs; /* NULL until a reload has made one */
    struct backup_options options;
    bool is_busy, is_running, must_stop;
    char working_on[NAME_SIZE];
    struct error trouble; /* why the last attempt at a run went wrong, if it did */
};

/* Hears a line about each file that is restored, or cannot be dealt with. False stops the work. */
struct reporter {
    MAY_YIELD bool (*say)(void *argument, const char *line);
    void *argument;
};

/* One file in a manifest. */
struct copy {
    struct file_info file; /* `backed_up` is when the copy was made */
    uint64_t pack;         /* the generation of its pack's home block */
    char pack_id[PACK_ID_SIZE];
    uint64_t made_from; /* with the run that made it, this names the copy on that pack */
    uint32_t made_in;
};

struct backup_pack {
    char id[PACK_ID_SIZE], title[PACK_TITLE_SIZE];
    int64_t created;
    uint32_t free_pages, runs;
    bool is_ours, is_dismounted;
};

struct run_summary {
    uint32_t number;
    uint64_t files, copied, pages_copied, failed;
};

/* Makes the first pack, if there has never been one, and checks that the folder is usable. */
MAY_YIELD bool backup_prepare(struct backups *backups, struct error *err);

MAY_YIELD bool backup_initialize(const struct user *user, struct backups *backups, const char *id,
                                 const char *title, struct error *err);

/* The caller frees the array. */
MAY_YIELD bool backup_packs(const struct user *user, struct backups *backups,
                            struct backup_pack **packs, size_t *count, struct error *err);
MAY_YIELD bool backup_set_mounted(const struct user *user, const char *id, bool mounted,
                                  struct error *err);

/* Gives up at `stop_at`, in seconds since 1970; the next run takes over the copies made so far. It
 * fails if any file could not be read, though the run then counts. */
MAY_YIELD bool backup_run(const struct user *user, struct backups *backups, int64_t stop_at,
                          const struct reporter *reporter, struct run_summary *summary,
                          struct error *err);

/* Where to look. */
struct backup_source {
    const char *const *paths; /* instead of the backup folder */
    size_t path_count;
    const char *pack_id; /* only the runs that ended on this pack; or NULL */
    bool last_run_only;
};

/* The newest copy of each name in the runs that a source holds, in listing order. */
struct backup_view {
    struct backups *backups;
    struct shelf *shelf;
    struct copy *copies;
    size_t count;
    uint32_t run; /* the last */
    int64_t run_at, file_system_created;
    uint64_t file_system;
    bool is_incomplete; /* a pack or a manifest could not be read */
};

/* Nothing else can use the backup system until it is closed. */
MAY_YIELD bool backup_view_open(const struct user *user, struct backups *backups,
                                const struct backup_source *source, const struct reporter *reporter,
                                struct backup_view *view, struct error *err);
MAY_YIELD void backup_view_close(struct backup_view *view);

/* The next copy from *cursor on that the spec stands for, or NULL. */
const struct copy *backup_view_next(const struct backup_view *view, const struct file_spec *spec,
                                    size_t *cursor);

enum restore_rule {
    RESTORE_OLDER, /* files that are missing, unreadable, or older than their copies */
    RESTORE_LOST,  /* missing or unreadable; and accounts and parameters from another file system */
    RESTORE_DAMAGED, /* unreadable */
};

struct restore_order {
    enum restore_rule rule;
    const struct file_spec *spec; /* or NULL for all, accounts included */
    const char *directories;      /* separated by spaces; or NULL for all */
    const char *name;             /* of the one file wanted; or NULL */
    bool is_quiet;                /* about successes */
};

struct restore_summary {
    uint64_t matched, restored, failed;
};

/* Both go on past a file that fails, and then fail themselves. */
MAY_YIELD bool backup_restore(const struct user *user, struct backup_view *view,
                              const struct restore_order *order, const struct reporter *reporter,
                              struct restore_summary *summary, struct error *err);
MAY_YIELD bool backup_verify(struct backup_view *view, const struct reporter *reporter,
                             struct error *err);

/* The backup system. Each backup pack is a small file system of its own, holding copies of files
 * and the manifests of runs. docs/storage.md has the format.
 *
 *   B1  A copy is known by the identity and checksum of its contents, never by a name or a date.
 *       Whoever reads one checks that checksum.
 *   B2  A run is a picture of one instant, and counts only once its manifest is durable.
 *   B3  A file that is missing, and was perhaps not deleted, stays in each new run as lost.
 *   B4  A run's manifest is removed before any copy that only it needs.
 *   B5  Restoring frees a file only to put back those very contents. Any other is kept. */
#pragma once

#include "base/coro.h"
#include "fs/accounts/parameters.h"
#include "fs/backup/copy_list.h"

#include <limits.h>

struct backup_options {
    char folder[PATH_MAX];
    char settings_file[PATH_MAX]; /* of which each run keeps a copy, if it exists */
    bool is_elsewhere; /* the operator named the folder, so its absence means a missing disk */
    const struct model *model;
    unsigned keep_days;
    uint32_t host_reserve_mb;
};

/* What the backup packs are being used for. There is one use at a time. */
enum backup_use {
    BACKUP_IDLE,
    BACKUP_GLANCE, /* brief, and by someone who will not wait long for a turn */
    BACKUP_READING,
    BACKUP_WRITING,
    BACKUP_ON_LINE, /* for as long as a person likes, so nobody waits for it */
};

struct backups {
    struct fs *fs; /* NULL until a reload has made one */
    struct backup_options options;
    enum backup_use use;
    bool is_running, must_stop, is_closing;
    char working_on[NAME_SIZE];
    struct error trouble; /* why the folder could not be prepared, if it could not */
    struct {
        uint32_t signature; /* of the folder, as it then was */
        micros good_until;
        struct error finding;
        bool is_under_way;
        struct waiters ended;
    } survey;
};

/* Hears a line about each file that is restored, or cannot be dealt with. False stops the work. */
struct reporter {
    MAY_YIELD bool (*say)(void *argument, const char *line);
    void *argument;
};

extern const struct reporter silent_reporter;

/* With no reporter, it goes to the log. */
MAY_YIELD bool report(const struct reporter *reporter, const char *format, ...) PRINTF_LIKE(2, 3);

enum copy_standing {
    COPY_TRUE,
    COPY_OF_LOST_FILE, /* the file was missing, and perhaps not deleted */
    COPY_EARLIER,      /* the file could not be read; this is what had its name before */
    COPY_NONE,         /* the file could not be read, and there is nothing */
};

/* One file in a manifest. */
struct copy {
    struct file_info file; /* `backed_up` is when the copy was made */
    uint64_t pack;         /* the generation of its pack's home block */
    char pack_id[PACK_ID_SIZE];
    uint64_t made_from; /* with the checksum and the run that made it, this names the copy */
    uint32_t made_in;
    uint32_t standing;

    uint32_t run; /* in a view, the latest that has it; and when that ended */
    int64_t run_at;
};

struct backup_pack {
    char id[PACK_ID_SIZE], title[PACK_TITLE_SIZE];
    int64_t created;
    uint32_t free_pages, runs;
    bool is_ours, is_dismounted;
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

struct run_summary {
    uint32_t number;
    uint64_t files, copied, pages_copied, failed, lost;
    bool counts; /* its manifest is durable */
};

/* Gives up at `stop_at`, in seconds since 1970; the next run takes over the copies made so far. It
 * fails if any file could not be read or is lost, though the run then counts. */
MAY_YIELD bool backup_run(const struct user *user, struct backups *backups, int64_t stop_at,
                          const struct reporter *reporter, struct run_summary *summary,
                          struct error *err);

/* The health check reports it until a run succeeds. */
MAY_YIELD void backup_note_failure(struct backups *backups, const struct error *why);

/* Ends what is under way, and refuses more. */
void backups_close(struct backups *backups);

struct kept_run {
    uint32_t number;
    int64_t ended;
    uint64_t files, bytes, failed;
    uint64_t ruined; /* files whose copies are known to have been lost to damage since */
};

/* Those that can be restored, oldest first; the caller frees them, even after a failure. It fails
 * if one that should have been kept cannot be, and reports which. */
MAY_YIELD bool backup_runs(const struct user *user, struct backups *backups,
                           const struct reporter *reporter, struct kept_run **runs, size_t *count,
                           struct error *err);

/* The number of the last run in the backup folder, whether or not it can be restored; or 0. */
MAY_YIELD uint32_t backup_last_run_number(const struct user *user, struct backups *backups);

/* Where to look. */
struct backup_source {
    const char *const *paths; /* instead of the backup folder */
    size_t path_count;
    const char *pack_id;          /* only the runs that ended on this pack; or NULL */
    const struct file_spec *spec; /* only these names, whatever their versions; or NULL */
    bool last_run_only;
    uint32_t run;        /* only that one; or 0 */
    const int64_t *at;   /* only the last by then; or NULL */
    bool every_copy;     /* of each name, and not only the newest */
    bool looks_afresh;   /* at every leader, even on packs that seem not to have changed */
    enum backup_use use; /* BACKUP_READING, unless this says otherwise */
};

/* The copies that a source holds, in listing order; those of one name newest first. */
struct backup_view {
    struct backups *backups;
    struct shelf *shelf;
    struct copy_list copies;
    const struct shelf_run *newest;
    uint32_t run; /* that one's number */
    int64_t run_at, file_system_created;
    uint64_t file_system;
    bool is_chosen;   /* the run was asked for by its number or date */
    struct error gap; /* why a run may have been missed, if one may */
};

/* For wheels. Nothing else can use the backup system until it is closed. */
MAY_YIELD bool backup_view_open(const struct user *user, struct backups *backups,
                                const struct backup_source *source, const struct reporter *reporter,
                                struct backup_view *view, struct error *err);
MAY_YIELD void backup_view_close(struct backup_view *view);

/* The next copy from *cursor on that the spec stands for, if there is one. */
bool backup_view_next(const struct backup_view *view, const struct file_spec *spec, size_t *cursor,
                      struct copy *copy);

/* The server's settings file as the view's run found it. It is empty if there was none. */
struct reader backup_view_settings(const struct backup_view *view);

struct restore_order {
    const struct file_spec *spec; /* or NULL for all, accounts included */
    const char *directories;      /* separated by spaces; or NULL for all */
    const char *into;             /* a directory, to restore beside the originals; or NULL */
    bool only_damaged;
    bool is_quiet; /* about plain successes */
};

struct restore_summary {
    uint64_t matched, restored, failed;
    uint64_t changed_since; /* and so left as they are */
    uint64_t out_of_date;   /* restored, but with older contents than were lost */
};

/* These go on past a file that fails, and then fail themselves. Restoring brings back what is
 * missing, damaged or older than its copy; from a chosen run, whatever differs. */
MAY_YIELD bool backup_restore(const struct user *user, struct backup_view *view,
                              const struct restore_order *order, const struct reporter *reporter,
                              struct restore_summary *summary, struct error *err);
MAY_YIELD bool backup_verify(struct backup_view *view, const struct reporter *reporter,
                             struct error *err);

/* Restores everything, after which the file system carries on from the view's run. */
MAY_YIELD bool backup_reload(const struct user *user, struct backup_view *view,
                             const struct reporter *reporter, bool is_quiet,
                             struct restore_summary *summary, struct error *err);

/* The operator lets go of lost files and lost runs, and of any state newer than the data folder's.
 * Nothing is freed: the runs that hold them expire in their time. */
MAY_YIELD bool backup_accept(const struct user *user, struct backups *backups, struct error *err);

/* Puts back the very contents of each damaged file, where the backup has them. */
MAY_YIELD bool backup_mend(const struct user *user, struct backups *backups,
                           const struct file_info *files, size_t count,
                           const struct reporter *reporter, size_t *mended, struct error *err);

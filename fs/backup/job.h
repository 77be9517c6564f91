/* One backup run, as its steps share it: the last run, copying, lost files, and the manifest. */
#pragma once

#include "fs/backup/copies.h"
#include "fs/backup/unchanged_parts.h"

/* A file of the snapshot whose entry is not simply itself with a good copy. */
struct exception {
    struct copy entry; /* first, so that a name alone serves as a search key */
    bool is_left_out;  /* it was deleted for good before it could be copied */
    struct error why;  /* it could not be read, if it could not */
};

struct backup_job {
    struct backups *backups;
    struct fs *fs;
    struct shelf *shelf;
    const struct reporter *reporter;
    struct run_summary *summary;
    int64_t started, stop_at;
    size_t pack;           /* being written */
    bool reads_all_copies; /* that it relies on, because some on this disk were found bad */

    struct snapshot snapshot;
    struct unchanged_parts unchanged;
    struct copy_index held;   /* the last run's copies outside those, and this run's */
    struct writer exceptions; /* in listing order, as are the next */
    struct writer lost;       /* of struct copy */
};

bool job_check_time(const struct backup_job *job, struct error *err);

bool job_may_rely_on(const struct backup_job *job, const struct held_copy *held);

/* One that this run may rely on, or NULL. */
const struct held_copy *job_good_copy(const struct backup_job *job, const struct file_info *file);

/* After a failure: frees room on a full disk, and says whether to try again. */
MAY_YIELD bool job_make_room(struct backup_job *job, const struct error *failure);

/* Finds the unchanged parts. Indexes the last run's other copies, and those of a run that was cut
 * off. */
MAY_YIELD bool job_load_last_run(struct backup_job *job, bool may_have_lost, struct error *err);

/* For a manifest that goes on another pack than they are on: indexes their copies after all. */
MAY_YIELD bool job_give_up_unchanged_parts(struct backup_job *job, struct error *err);

/* Afterwards each file of the snapshot has a good copy, or is an exception. */
MAY_YIELD bool job_copy_files(struct backup_job *job, struct error *err);

/* Goes through the last run for files that are lost, and for earlier copies of unreadable ones. */
MAY_YIELD bool job_find_lost(struct backup_job *job, bool may_have_lost, struct error *err);

MAY_YIELD bool job_write_manifest(struct backup_job *job, struct error *err);

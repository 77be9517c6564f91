/* A backup run from start to end. It keeps B2 and B3 of backup.h by the order of its steps:
 *
 *   1. Refuse a folder that seems unmounted, or whose last run is ahead of this file system.
 *   2. Take a snapshot of the catalog, and learn which copies can be relied on: the last run's, and
 *      those of a run that was cut off.
 *   3. Copy whatever in the snapshot has no good copy.
 *   4. Carry forward what has vanished since the last run, unless it is known to have been deleted.
 *   5. Write the manifest's parts, tell both ledgers, and write its head. Only now does it count.
 *   6. Record it in the parameters. A cut before this loses nothing but the statistics. */
#include "base/log.h"
#include "base/text.h"
#include "fs/backup/disk.h"
#include "fs/backup/job.h"
#include "fs/backup/new_pack.h"
#include "fs/backup/retention.h"

#include <inttypes.h>
#include <stdlib.h>

static bool has_our_pack(const struct shelf *shelf)
{
    for (size_t i = 0; i < shelf->pack_count; i++)
        if (shelf_is_ours(shelf, i))
            return true;
    return false;
}

/* A pack that cannot be read at least shows that a disk is there. */
static MAY_YIELD bool prepare(struct shelf *shelf, struct error *err)
{
    if (!has_our_pack(shelf) &&
        !((shelf->unreadable.fault != FAULT_NONE || disk_check_is_new(shelf->backups, err)) &&
          shelf_add_new(shelf, NULL, "", err)))
        return false;
    disk_adopt(shelf->backups);
    return true;
}

static uint32_t next_number(const struct backup_job *job)
{
    uint32_t highest = fs_parameters(job->fs)->backup.last_run;
    for (size_t i = 0; i < job->shelf->run_count; i++)
        if (shelf_is_ours(job->shelf, job->shelf->runs[i].pack))
            highest = MAX(highest, job->shelf->runs[i].number);
    return highest + 1;
}

/* Skipping a later run that is only unreadable for now would forget the files that it lists as
 * lost. `is_whole` says whether the last that can be read was truly the last. */
static MAY_YIELD bool check_later_runs(struct backup_job *job, bool *is_whole, struct error *err)
{
    const struct shelf_run *last = last_run(job->shelf);
    if (job->shelf->unreadable_for_now.fault != FAULT_NONE)
        return error_copy(err, &job->shelf->unreadable_for_now);
    for (size_t i = 0; i < job->shelf->run_count && &job->shelf->runs[i] != last; i++) {
        if (!shelf_is_ours(job->shelf, job->shelf->runs[i].pack) ||
            run_count(job->shelf, &job->shelf->runs[i], err))
            continue;
        if (err->fault != FAULT_DAMAGED)
            return false;
        report(job->reporter, "%s", err->text);
    }
    *is_whole = last && last->number >= fs_parameters(job->fs)->backup.last_run;
    return true;
}

/* What is wrong with one disk is not put right by a run to another. */
static void carry_over_trouble(struct backup_parameters *backup, const struct backup_job *job)
{
    bool is_same_disk =
        shelf_has_run(job->shelf, backup->last_run) || shelf_has_lost_runs(job->shelf);
    if (!is_same_disk)
        backup->first_run_on_disk = job->summary->number;
    if (shelf_has_run(job->shelf, backup->lost_elsewhere_run))
        backup->lost_elsewhere = 0;
    if (!is_same_disk && backup->lost_files > job->summary->lost) {
        backup->lost_elsewhere = backup->lost_files;
        backup->lost_elsewhere_run = backup->last_run;
    }
    if (job->reads_all_copies)
        backup->bad_copies = 0;
}

static bool record_run(struct parameters *parameters, const void *argument, struct error *err)
{
    const struct backup_job *job = argument;
    const struct run_summary *run = job->summary;
    struct backup_parameters *backup = &parameters->backup;
    carry_over_trouble(backup, job);
    backup->last_run = run->number;
    backup->last_run_at = clock_seconds();
    backup->last_run_failures = (uint32_t)run->failed;
    backup->lost_files = (uint32_t)run->lost;
    backup->highest_pack =
        MAX(backup->highest_pack, pack_id_number(job->shelf->packs[job->pack].home.id));
    backup->repeat_after = 0;
    backup->failure[0] = '\0';
    past_run_add(backup,
                 &(struct past_run){run->number, (uint32_t)run->copied, (uint32_t)run->files,
                                    (uint32_t)run->failed, clock_seconds()});
    return true;
}

static MAY_YIELD void report_exceptions(struct backup_job *job)
{
    for (size_t at = 0; at < job->exceptions.length; at += sizeof(struct exception)) {
        const struct exception *exception = (const void *)(job->exceptions.bytes + at);
        if (exception->why.fault == FAULT_NONE)
            continue;
        job->summary->failed++;
        report(job->reporter, "%s: %s; %s", exception->entry.file.name, exception->why.text,
               exception->entry.standing == COPY_NONE ? "it has no copy"
                                                      : "its earlier copy is kept");
    }
    for (size_t at = 0; at < job->lost.length; at += sizeof(struct copy))
        report(job->reporter, "%s: it is missing, and may not have been deleted; its copy is kept",
               (const char *)job->lost.bytes + at);
}

static MAY_YIELD bool conclude(struct backup_job *job, struct error *err)
{
    struct fs *fs = job->fs;
    const struct run_summary *run = job->summary;
    /* The manifest now says what is lost, so nothing else that is missing can be. */
    if (fs_is_ready(fs) && snapshot_check(&job->snapshot, err)) {
        catalog_forget_marked_removals(fs_catalog(fs));
        if (volume_counts(fs->volume).unreadable_leaders == 0)
            ledger_clear_loss(fs->volume);
    }
    snapshot_drop(&job->snapshot);
    report_exceptions(job);
    parameters_record(fs, record_run, job, "the backup run"); /* which counts in any case */
    log_info("backup run %" PRIu32 " copied %" PRIu64 " of %" PRIu64 " files", run->number,
             run->copied, run->files);
    if (run->failed > 0)
        return error_set(err, FAULT_DAMAGED,
                         "Run %" PRIu32 " ended, but could not copy %" PRIu64 " file%s",
                         run->number, run->failed, plural(run->failed));
    return run->lost == 0 || error_set(err, FAULT_DAMAGED,
                                       "Run %" PRIu32 " ended, but found %" PRIu64
                                       " file%s lost; ifsadm backup status says what to do",
                                       run->number, run->lost, plural(run->lost));
}

static MAY_YIELD bool carry_out(struct backup_job *job, struct error *err)
{
    struct fs *fs = job->fs;
    job->summary->number = next_number(job);
    uint32_t bad_run = fs_parameters(fs)->backup.bad_copies_run;
    job->reads_all_copies = fs_parameters(fs)->backup.bad_copies > 0 &&
                            (!bad_run || shelf_has_run(job->shelf, bad_run));
    bool is_last_whole;
    if (!prepare(job->shelf, err) || !check_data_is_current(job->shelf, err) ||
        !check_later_runs(job, &is_last_whole, err) || !snapshot_take(&job->snapshot, fs, err))
        return false;
    catalog_mark_removals(fs_catalog(fs));
    bool may_have_lost = volume_ledger(fs->volume)->may_have_lost ||
                         (!is_last_whole && fs_parameters(fs)->backup.lost_files > 0);
    if (!job_load_last_run(job, may_have_lost, err))
        return false;
    job->summary->counts = job_copy_files(job, err) && job_find_lost(job, may_have_lost, err) &&
                           job_write_manifest(job, err);
    if (job->summary->counts)
        return conclude(job, err);
    if (err->fault == FAULT_FULL && disk_is_shared_with_files(job->backups))
        give_back_unfinished(job->shelf);
    return false;
}

static void name_the_disk(const struct backups *backups, struct error *err)
{
    if (err->fault == FAULT_FULL)
        error_format(err, FAULT_FULL,
                     disk_is_shared_with_files(backups)
                         ? "The disk of %s is too full for the backup, which leaves room there for "
                           "users' files. Free some, or set backup.folder to another disk"
                         : "The backup's disk, which holds %s, is full, but for "
                           "storage.host-reserve-mb. Free some room there, or "
                           "lower backup.keep-days",
                     backups->options.folder);
}

static bool is_failure_of_backup(const struct backups *backups, const struct error *err)
{
    return err->fault != FAULT_BUSY && err->fault != FAULT_DENIED && !backups->must_stop;
}

static bool record_failure(struct parameters *parameters, const void *text, struct error *err)
{
    text_copy(parameters->backup.failure, sizeof parameters->backup.failure, text);
    return true;
}

void backup_note_failure(struct backups *backups, const struct error *why)
{
    log_error("BACKUP FAILED: %s", why->text);
    const struct parameters *parameters = fs_parameters(backups->fs);
    if (strcmp(parameters->backup.failure, why->text) != 0)
        parameters_record(backups->fs, record_failure, why->text, "the backup's failure");
}

bool backup_run(const struct user *user, struct backups *backups, int64_t stop_at,
                const struct reporter *reporter, struct run_summary *summary, struct error *err)
{
    *summary = (struct run_summary){0};
    struct shelf *shelf =
        shelf_open(user, backups, &(struct backup_source){.use = BACKUP_WRITING}, reporter, err);
    struct backup_job job = {.backups = backups,
                             .fs = backups->fs,
                             .shelf = shelf,
                             .reporter = reporter,
                             .summary = summary,
                             .started = clock_seconds(),
                             .stop_at = stop_at,
                             .pack = NO_PACK,
                             .exceptions = writer_growing(),
                             .lost = writer_growing()};
    bool done = false;
    if (shelf) {
        backups->is_running = true;
        done = carry_out(&job, err);
        backups->is_running = false;
        backups->working_on[0] = '\0';
        backups->trouble.fault = FAULT_NONE;
    }
    snapshot_drop(&job.snapshot);
    unchanged_parts_free(&job.unchanged);
    copy_index_free(&job.held);
    free(job.exceptions.bytes);
    free(job.lost.bytes);
    if (!done)
        name_the_disk(backups, err);
    /* These two are plain from the backup itself for as long as they are true. */
    if (!done && (summary->counts || err->fault == FAULT_REFUSED))
        log_error("BACKUP FAILED: %s", err->text);
    else if (!done && is_failure_of_backup(backups, err))
        backup_note_failure(backups, err);
    if (shelf)
        shelf_close(shelf);
    return done;
}

bool backup_prepare(struct backups *backups, struct error *err)
{
    struct user ourselves = user_operator(backups->fs);
    struct shelf *shelf =
        shelf_open(&ourselves, backups, &(struct backup_source){.use = BACKUP_WRITING}, NULL, err);
    bool prepared = shelf && prepare(shelf, err);
    if (shelf)
        shelf_close(shelf);
    if (!prepared && is_failure_of_backup(backups, err)) {
        name_the_disk(backups, err);
        if (backups->trouble.fault == FAULT_NONE || strcmp(backups->trouble.text, err->text) != 0)
            log_error("BACKUP FAILED: %s", err->text);
        backups->trouble = *err;
    } else if (prepared) {
        backups->trouble.fault = FAULT_NONE;
    }
    return prepared;
}

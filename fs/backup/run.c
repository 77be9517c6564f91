/* A backup run. It takes no locks: serial numbers are never reused, so a file that goes while it is
 * being read can only make the read fail, and it is then looked up again. */
#include "base/crc32c.h"
#include "base/log.h"
#include "base/text.h"
#include "fs/backup/bulk_copy.h"
#include "fs/backup/copying.h"
#include "fs/backup/destination.h"
#include "fs/backup/manifest.h"
#include "fs/leader_update.h"
#include "fs/record_file.h"

#include <inttypes.h>
#include <search.h>
#include <stdlib.h>

/* A file renamed during a sweep can slip behind it, so sweeps repeat until one meets no change. */
enum { MOST_SWEEPS = 4, FILES_BETWEEN_YIELDS = 256, DAY = 24 * 3600 };

/* A copy that this run has made. */
struct made {
    uint64_t generation;
    size_t pack;
    int64_t when;
};

struct backup_job {
    struct backups *backups;
    struct fs *fs;
    struct shelf *shelf;
    const struct reporter *reporter;
    struct run_summary *summary;
    int64_t started, stop_at;
    size_t pack;

    struct copy *previous; /* the last run's, by generation */
    size_t previous_count;
    void *made; /* this run's, as a tsearch() tree */
    struct writer manifest, failures;
};

static int by_generation(const void *first, const void *second)
{
    uint64_t a = ((const struct copy *)first)->file.generation,
             b = ((const struct copy *)second)->file.generation;
    return (a > b) - (a < b);
}

static uint32_t folder_mark(const struct backups *backups)
{
    return crc32c(0, backups->options.folder, strlen(backups->options.folder));
}

/* An empty folder where there were packs is most likely a mount point whose disk is not there. */
static bool check_not_vanished(const struct shelf *shelf, struct error *err)
{
    const struct backups *backups = shelf->backups;
    if (shelf->pack_count > 0 || !backups->options.is_elsewhere ||
        backups->fs->parameters.backup.folder_mark != folder_mark(backups))
        return true;
    return error_set(
        err, FAULT_HOST,
        "%s has lost its backup packs. Is its disk mounted? To start afresh there, use "
        "Initialize, or ifsadm backup initialize",
        backups->options.folder);
}

static MAY_YIELD void load_previous(struct backup_job *job)
{
    const struct shelf *shelf = job->shelf;
    job->summary->number = job->fs->parameters.backup.last_run + 1;
    for (size_t i = 0; !job->previous && i < shelf->run_count; i++) {
        const struct shelf_run *run = &shelf->runs[i];
        if (!shelf_is_ours(shelf, run->pack))
            continue;
        job->summary->number = MAX(job->summary->number, run->number + 1);
        struct manifest_heading heading;
        struct error err;
        if (!manifest_load(job->shelf, run, &heading, &job->previous, &job->previous_count, &err))
            report(job->reporter, "%s", err.text);
    }
    if (job->previous)
        qsort(job->previous, job->previous_count, sizeof *job->previous, by_generation);
}

static bool is_still_good(const struct backup_job *job, const struct copy *copy)
{
    const struct backup_parameters *parameters = &job->fs->parameters.backup;
    size_t pack = shelf_find(job->shelf, copy->pack);
    int64_t made = copy->file.backed_up;
    return pack != NO_PACK && shelf_is_writable(job->shelf, pack) &&
           job->started - made < (int64_t)parameters->dump_days * DAY &&
           !(parameters->repeat_after && made >= parameters->repeat_after);
}

static int made_order(const void *first, const void *second)
{
    uint64_t a = ((const struct made *)first)->generation,
             b = ((const struct made *)second)->generation;
    return (a > b) - (a < b);
}

static bool find_copy(const struct backup_job *job, const struct file_info *file, struct copy *copy)
{
    struct made *const *made =
        tfind(&(struct made){.generation = file->generation}, &job->made, made_order);
    if (made) {
        const struct home *home = &job->shelf->packs[(*made)->pack].home;
        *copy = (struct copy){.file.backed_up = (*made)->when,
                              .pack = home->ledger.generation,
                              .made_from = file->generation,
                              .made_in = job->summary->number};
        text_copy(copy->pack_id, sizeof copy->pack_id, home->id);
        return true;
    }
    copy->file.generation = file->generation;
    const struct copy *old = job->previous ? bsearch(copy, job->previous, job->previous_count,
                                                     sizeof *copy, by_generation)
                                           : NULL;
    if (old)
        *copy = *old;
    return old && is_still_good(job, old);
}

static bool needs_copy(void *job, const struct file_info *file)
{
    struct copy copy;
    return !(file->flags & FILE_NO_BACKUP) && !find_copy(job, file, &copy);
}

static void enter(struct backup_job *job, const struct copy *where, const struct file_info *file)
{
    struct copy copy = *where;
    copy.file = *file;
    copy.file.backed_up = where->file.backed_up;
    copy.file.flags &= ~(uint32_t)FILE_DAMAGED; /* the copy is from before that */
    manifest_add(&job->manifest, &copy);
    job->summary->files++;
    backup_date_note(job->fs, file, copy.file.backed_up);
}

/* Of a copy that is now on the current pack. */
static void remember(struct backup_job *job, uint64_t generation)
{
    struct made *made = allocate(sizeof *made), **entry;
    *made = (struct made){generation, job->pack, clock_seconds()};
    if (!(entry = tsearch(made, &job->made, made_order)))
        abort();
    if (*entry != made)
        free(made);
}

static void note_copied(void *argument, const struct file_info *file)
{
    struct backup_job *job = argument;
    remember(job, file->generation);
    job->summary->copied++;
    job->summary->pages_copied += pages_for_size(file->size);
}

/* A run that was cut off had this run's number, and its copies are as good as new ones. */
static MAY_YIELD bool take_over_copies(struct backup_job *job, struct error *err)
{
    for (size_t index = NO_PACK; (index = destination_after(job->shelf, index)) != NO_PACK;) {
        struct fs *pack = shelf_use(job->shelf, index, err);
        if (!pack)
            return false;
        struct key_range ranges[2];
        keys_with_prefix(COPY_DIRECTORY, ranges);
        for (struct file_info file; catalog_first(pack->catalog, &ranges[1], &file, err);
             ranges[1].from = key_after(file.name)) {
            struct copy copy = copy_named(file.name);
            if (copy.made_in != job->summary->number)
                continue;
            job->pack = index;
            remember(job, copy.made_from);
        }
    }
    return true;
}

static MAY_YIELD bool make_copy(struct backup_job *job, const struct file_info *file,
                                bool *is_files_fault, struct error *err)
{
    text_copy(job->backups->working_on, NAME_SIZE, file->name);
    struct copy copy = {.made_from = file->generation, .made_in = job->summary->number};
    struct file_info stored = *file;
    copy_name(&copy, stored.name);
    struct fs *pack =
        destination_with_room(job->shelf, &job->pack, pages_for_size(file->size), err);
    *is_files_fault = !pack && err->fault == FAULT_INVALID;
    if (!pack || !file_copy(job->fs, file, pack, &stored, NULL, is_files_fault, err))
        return false;
    note_copied(job, file);
    return true;
}

/* The last good copy stays in the manifest: of these very pages if there is one, else of the name.
 */
static void carry_forward(struct backup_job *job, const struct file_info *file,
                          const struct error *why)
{
    const struct copy *same = NULL, *namesake = NULL;
    for (const struct copy *old = job->previous; old && old < job->previous + job->previous_count;
         old++) {
        if (old->file.unit == file->unit && old->file.serial == file->serial &&
            old->file.written == file->written && old->file.size == file->size)
            same = old;
        if (text_same(old->file.name, file->name))
            namesake = old;
    }
    if (same || namesake)
        enter(job, same ? same : namesake, same ? file : &namesake->file);
    char line[600];
    text_format(line, sizeof line, "%s: %s; %s", file->name, why->text,
                same || namesake ? "its earlier copy is kept" : "it has no copy");
    write_bytes(&job->failures, line, strlen(line) + 1);
    job->summary->failed++;
}

static MAY_YIELD bool back_up(struct backup_job *job, struct file_info file, struct error *err)
{
    while (!(file.flags & FILE_NO_BACKUP)) {
        struct copy copy;
        bool is_files_fault = false;
        if (find_copy(job, &file, &copy) ||
            (make_copy(job, &file, &is_files_fault, err) && find_copy(job, &file, &copy))) {
            enter(job, &copy, &file);
            return true;
        }
        if (!is_files_fault || err->fault == FAULT_TRANSIENT)
            return false;
        struct file_info now;
        struct error lookup;
        if (!catalog_find(job->fs->catalog, file.name, &now, &lookup))
            return lookup.fault == FAULT_NOT_FOUND || error_copy(err, &lookup);
        if (now.generation == file.generation) {
            carry_forward(job, &file, err);
            return true;
        }
        file = now;
    }
    return true;
}

static MAY_YIELD bool sweep(struct backup_job *job, struct error *err)
{
    struct fs *fs = job->fs;
    manifest_begin(&job->manifest,
                   &(struct manifest_heading){fs->identity, fs->created, job->summary->number});
    job->summary->files = job->summary->failed = job->failures.length = 0;
    struct key_range all[2];
    keys_with_prefix("<", all);
    struct file_info file;
    for (unsigned seen = 1;
         fs_wait_until_ready(fs, err) && catalog_first(fs->catalog, &all[1], &file, err); seen++) {
        all[1].from = key_after(file.name);
        if (job->backups->must_stop || clock_seconds() >= job->stop_at)
            return error_set(err, FAULT_TRANSIENT, "The run was stopped before it had finished");
        if (!back_up(job, file, err))
            return false;
        if (seen % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
    }
    return err->fault == FAULT_NOT_FOUND;
}

static bool record_run(struct parameters *parameters, const void *argument, struct error *err)
{
    const struct backup_job *job = argument;
    parameters->backup.last_run = job->summary->number;
    parameters->backup.last_run_at = clock_seconds();
    parameters->backup.last_run_failures = (uint32_t)job->summary->failed;
    parameters->backup.folder_mark = folder_mark(job->backups);
    parameters->backup.repeat_after = 0;
    const struct run_summary *run = job->summary;
    past_run_add(&parameters->backup,
                 &(struct past_run){run->number, (uint32_t)run->copied, (uint32_t)run->files,
                                    (uint32_t)run->failed, clock_seconds()});
    return true;
}

static MAY_YIELD bool carry_out(struct backup_job *job, struct error *err)
{
    load_previous(job);
    if (!take_over_copies(job, err))
        return false;
    copy_in_bulk(&(struct bulk_order){job->shelf, &job->pack, job->summary->number, job->stop_at,
                                      needs_copy, note_copied, job});
    uint64_t generation = 0;
    for (int count = 0;
         count == 0 || (count < MOST_SWEEPS && generation != job->fs->last_generation); count++) {
        generation = job->fs->changes_under_way ? 0 : job->fs->last_generation;
        if (!sweep(job, err))
            return false;
    }
    char name[NAME_SIZE];
    manifest_name(job->summary->number, name);
    struct fs *pack =
        destination_with_room(job->shelf, &job->pack, pages_for_size(job->manifest.length), err);
    if (!pack || !file_write_whole(pack, name, &job->manifest, NULL, err))
        return false;
    for (size_t at = 0; at < job->failures.length;
         at += strlen((char *)job->failures.bytes + at) + 1)
        report(job->reporter, "%s", (char *)job->failures.bytes + at);
    struct user ourselves = user_operator(job->fs);
    if (!parameters_change(&ourselves, record_run, job, err)) /* the run counts all the same */
        log_warning("cannot record backup run %" PRIu32 ": %s", job->summary->number, err->text);
    log_info("backup run %" PRIu32 " copied %" PRIu64 " of %" PRIu64 " files", job->summary->number,
             job->summary->copied, job->summary->files);
    return job->summary->failed == 0 ||
           error_set(err, FAULT_DAMAGED,
                     "Run %" PRIu32 " ended, but could not copy %" PRIu64 " file%s",
                     job->summary->number, job->summary->failed, plural(job->summary->failed));
}

static bool note_outcome(struct backups *backups, bool done, const struct error *err)
{
    if (done) {
        backups->trouble.fault = FAULT_NONE;
    } else if (err->fault != FAULT_BUSY && err->fault != FAULT_DENIED && !backups->must_stop) {
        backups->trouble = *err;
        log_error("BACKUP FAILED: %s", err->text);
    }
    return done;
}

bool backup_run(const struct user *user, struct backups *backups, int64_t stop_at,
                const struct reporter *reporter, struct run_summary *summary, struct error *err)
{
    *summary = (struct run_summary){0};
    struct backup_job job = {.backups = backups,
                             .fs = backups->fs,
                             .reporter = reporter,
                             .summary = summary,
                             .started = clock_seconds(),
                             .stop_at = stop_at,
                             .pack = NO_PACK,
                             .manifest = writer_growing(),
                             .failures = writer_growing(),
                             .shelf = shelf_open(user, backups, NULL, reporter, err)};
    if (!job.shelf)
        return note_outcome(backups, false, err);
    backups->is_running = true;
    bool done =
        note_outcome(backups, check_not_vanished(job.shelf, err) && carry_out(&job, err), err);
    backups->is_running = false;
    backups->working_on[0] = '\0';
    tdestroy(job.made, free);
    free(job.previous);
    free(job.manifest.bytes);
    free(job.failures.bytes);
    shelf_close(job.shelf);
    return done;
}

bool backup_prepare(struct backups *backups, struct error *err)
{
    if (folder_pack_count(backups->options.folder) > 0)
        return true;
    struct user ourselves = user_operator(backups->fs);
    struct shelf *shelf = shelf_open(&ourselves, backups, NULL, NULL, err);
    bool prepared = shelf && check_not_vanished(shelf, err) && shelf_add_new(shelf, NULL, "", err);
    if (shelf)
        shelf_close(shelf);
    return note_outcome(backups, prepared, err);
}

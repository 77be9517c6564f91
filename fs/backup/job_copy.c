/* The copying step of a run. It takes no locks: serial numbers are never reused, and a file that
 * can be changed in place has a checksum. So one that is freed or changed while it is being read
 * can only make the read fail, and it is then looked up again. */
#include "base/parallel.h"
#include "base/text.h"
#include "fs/backup/copying.h"
#include "fs/backup/destination.h"
#include "fs/backup/disk.h"
#include "fs/backup/job.h"
#include "fs/backup/retention.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/locks.h"
#include "fs/volume/record_file.h"
#include "fs/volume/units.h"

#include <stdlib.h>

enum { COPIERS = 96, FILES_BETWEEN_YIELDS = 256, MOST_TRIES = 20, DAY = 24 * 3600 };
enum { ROOM_ASKED_AT_A_TIME = 8 << 20 };

bool job_check_time(const struct backup_job *job, struct error *err)
{
    return (!job->backups->must_stop && clock_seconds() < job->stop_at) ||
           error_set(err, FAULT_TRANSIENT, "The run was stopped before it had finished");
}

/* The age of a copy dated in the future is counted in runs. */
static bool is_due_again(const struct backup_job *job, const struct held_copy *held)
{
    const struct backup_parameters *parameters = &fs_parameters(job->fs)->backup;
    int64_t age = held->made_at <= job->started ? job->started - held->made_at
                                                : (int64_t)(job->summary->number - held->made_in) *
                                                      parameters->interval_hours * 3600;
    return held->made_in != job->summary->number &&
           (age >= (int64_t)parameters->dump_days * DAY ||
            (parameters->repeat_after && held->made_at >= parameters->repeat_after));
}

/* A copy by release 2.0 has no checksum and may be of another file, so it is never relied on. */
bool job_may_rely_on(const struct backup_job *job, const struct held_copy *held)
{
    size_t pack = shelf_find(job->shelf, held->pack);
    return held->checksum != CHECKSUM_UNKNOWN && !held->is_bad && pack != NO_PACK &&
           shelf_is_writable(job->shelf, pack) && !is_due_again(job, held);
}

const struct held_copy *job_good_copy(const struct backup_job *job, const struct file_info *file)
{
    const struct held_copy *best = NULL;
    for (const struct held_copy *held = NULL; (held = copy_index_next(&job->held, file, held));)
        if (job_may_rely_on(job, held))
            best = held;
    return best;
}

bool job_make_room(struct backup_job *job, const struct error *failure)
{
    if (failure->fault != FAULT_FULL)
        return false;
    shelf_put_away(job->shelf); /* a write that the host refused may have made it read-only */
    return free_disk_room(job->shelf, job->summary->number, job->pack) ||
           (disk_is_shared_with_files(job->backups) &&
            deleted_give_up_host_room(job->fs->volume, ROOM_ASKED_AT_A_TIME));
}

/* Onto the pack that is being written. */
static MAY_YIELD bool make_copy(struct backup_job *job, struct volume *pack,
                                const struct file_info *file, bool *is_files_fault,
                                struct error *err)
{
    text_copy(job->backups->working_on, NAME_SIZE, file->name);
    struct page_writer writer;
    if (!file_copy_into(&writer, pack, job->fs->volume, file, is_files_fault, err))
        return false;
    struct copy copy = {.file = *file,
                        .pack = job->shelf->packs[job->pack].home.ledger.generation,
                        .made_from = file->identity,
                        .made_in = job->summary->number};
    copy.file.checksum = checksum_value(&writer.checksum);
    copy.file.backed_up = clock_seconds();
    struct file_info stored = copy.file, bad;
    copy_name(&copy, stored.name);
    bool exists = catalog_find(volume_catalog(pack), stored.name, &bad, err);
    bool copied = file_install(&writer, &stored, exists ? &bad : NULL, err);
    page_writer_close(&writer);
    if (copied) {
        copy_index_renew(&job->held, &copy);
        job->summary->copied++;
        job->summary->pages_copied += pages_for_size(file->size);
    }
    return copied;
}

/* Many files at once, so that they share flushes. This only gets the run ahead: a file that gives
 * any trouble is left for the careful pass. */
struct bulk {
    struct backup_job *job;
    struct volume *pack;
    struct changed_files *left;
    uint64_t under_way[COPIERS]; /* the identity that each copier has in hand, or 0 */
    unsigned copiers;
    uint32_t pages_on_their_way;
    unsigned seen;
    bool has_failed;
};

static bool is_under_way(const struct bulk *bulk, const struct file_info *file)
{
    for (size_t i = 0; i < COPIERS; i++)
        if (bulk->under_way[i] == file->identity)
            return true;
    return false;
}

/* Leaves the file at the front of what is left. */
static MAY_YIELD bool find_next(struct bulk *bulk, struct file_info *file)
{
    struct backup_job *job = bulk->job;
    for (struct error ignored; !bulk->has_failed && job_check_time(job, &ignored);) {
        if (++bulk->seen % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
        if (!changed_files_peek(bulk->left, file, &ignored))
            return false;
        if (!(file->flags & FILE_NO_BACKUP) && !job_good_copy(job, file) &&
            !is_under_way(bulk, file) &&
            pages_for_size(file->size) <= unit_capacity(job->backups->options.model))
            return true;
        changed_files_read(bulk->left, file, &ignored);
    }
    return false;
}

static MAY_YIELD void copy_while_there_is_room(void *argument)
{
    struct bulk *bulk = argument;
    uint64_t *in_hand = &bulk->under_way[bulk->copiers++ % COPIERS];
    for (struct file_info file; find_next(bulk, &file);) {
        uint32_t pages = pages_for_size(file.size);
        if (!units_have_room(bulk->pack, bulk->pages_on_their_way + pages, NULL))
            return;
        struct error err;
        changed_files_read(bulk->left, &file, &err);
        *in_hand = file.identity;
        bool is_files_fault;
        bulk->pages_on_their_way += ROUND_UP(pages, 2);
        if (!make_copy(bulk->job, bulk->pack, &file, &is_files_fault, &err) &&
            (!is_files_fault || err.fault == FAULT_TRANSIENT))
            bulk->has_failed = true;
        bulk->pages_on_their_way -= ROUND_UP(pages, 2);
        *in_hand = 0;
    }
}

static MAY_YIELD void copy_in_bulk(struct backup_job *job)
{
    struct bulk bulk = {.job = job, .left = changed_files_open(&job->snapshot, &job->unchanged)};
    struct error ignored;
    for (struct file_info file; find_next(&bulk, &file) &&
                                (bulk.pack = destination_with_room(
                                     job->shelf, &job->pack, pages_for_size(file.size), &ignored));)
        run_in_parallel(COPIERS, copy_while_there_is_room, &bulk);
    free(bulk.left);
}

static MAY_YIELD bool copy_making_room(struct backup_job *job, const struct file_info *file,
                                       bool *is_files_fault, struct error *err)
{
    uint32_t pages = pages_for_size(file->size);
    do {
        struct volume *pack = destination_with_room(job->shelf, &job->pack, pages, err);
        *is_files_fault = !pack && err->fault == FAULT_INVALID;
        if (pack && make_copy(job, pack, file, is_files_fault, err))
            return true;
        if (pack && !*is_files_fault && err->fault == FAULT_FULL &&
            !units_have_room(pack, pages, NULL))
            err->fault = FAULT_NONE; /* a unit proved unfit, so another pack is next */
    } while (!*is_files_fault && (err->fault == FAULT_NONE || job_make_room(job, err)));
    return false;
}

/* Any copy of those contents is better than none, even one that seems bad or is not here. */
static struct copy best_left(const struct backup_job *job, const struct file_info *file)
{
    struct copy best = {.file = *file, .standing = COPY_NONE};
    for (const struct held_copy *held = NULL; (held = copy_index_next(&job->held, file, held));) {
        if (best.standing == COPY_TRUE)
            break;
        best = copy_for(job->shelf, file, held);
        if (held->is_bad || shelf_find(job->shelf, held->pack) == NO_PACK)
            best.standing = COPY_EARLIER;
    }
    return best;
}

/* If the file's pages have been freed or changed, what it has since become takes its place. */
static MAY_YIELD bool back_up(struct backup_job *job, const struct file_info *as_seen,
                              struct error *err)
{
    struct exception exception = {.entry.file = *as_seen};
    struct file_info file = *as_seen, now;
    for (int tries = 1; !job_good_copy(job, &file); tries++) {
        bool is_files_fault;
        struct error why;
        if (copy_making_room(job, &file, &is_files_fault, &why))
            break;
        if (!is_files_fault || why.fault == FAULT_TRANSIENT)
            return error_copy(err, &why);
        exception.is_left_out = !snapshot_follow(&job->snapshot, as_seen->name, &now, err);
        if (exception.is_left_out && err->fault != FAULT_NOT_FOUND)
            return false;
        if (exception.is_left_out)
            break;
        if (same_pages(&now, &file) || tries == MOST_TRIES) {
            exception.why = why;
            if (!same_pages(&now, &file))
                error_format(&exception.why, FAULT_BUSY,
                             "it kept changing while it was being copied");
            break;
        }
        lock_hold_still(job->fs->volume, now.name); /* or a Leaf writer could spoil every try */
        file = now;
        text_copy(file.name, NAME_SIZE, as_seen->name);
    }
    const struct held_copy *held = job_good_copy(job, &file);
    if (held && same_contents(&file, as_seen))
        return true;
    exception.entry = held ? copy_for(job->shelf, &file, held) : best_left(job, &file);
    write_bytes(&job->exceptions, &exception, sizeof exception);
    return true;
}

static MAY_YIELD bool copy_carefully(struct backup_job *job, struct changed_files *left,
                                     struct error *err)
{
    struct file_info file;
    for (unsigned seen = 1; changed_files_read(left, &file, err); seen++) {
        struct held_copy *held = copy_index_next(&job->held, &file, NULL);
        if (held)
            held->files--;
        bool goes_on =
            job_check_time(job, err) && (file.flags & FILE_NO_BACKUP || back_up(job, &file, err));
        lock_hold_still(job->fs->volume, NULL);
        if (!goes_on)
            return false;
        if (seen % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
    }
    return err->fault == FAULT_NOT_FOUND;
}

bool job_copy_files(struct backup_job *job, struct error *err)
{
    copy_in_bulk(job);
    struct changed_files *left = changed_files_open(&job->snapshot, &job->unchanged);
    bool is_done = copy_carefully(job, left, err);
    free(left);
    return is_done;
}

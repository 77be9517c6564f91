/* The step of a run that keeps promise B3: what has vanished is not taken for deleted. */
#include "fs/backup/job.h"
#include "fs/backup/kinds.h"
#include "fs/backup/runs.h"

#include <stdlib.h>

struct search {
    struct backup_job *job;
    bool may_have_lost, forgets_lost;
    struct writer vanished; /* of struct copy */
};

static int by_name(const void *name, const void *other)
{
    return names_compare(name, other);
}

static void consider(void *argument, const struct copy *copy)
{
    struct search *search = argument;
    struct backup_job *job = search->job;
    if (copy->standing == COPY_NONE)
        return;
    struct exception *unreadable =
        job->exceptions.length == 0
            ? NULL
            : bsearch(copy->file.name, job->exceptions.bytes,
                      job->exceptions.length / sizeof *unreadable, sizeof *unreadable, by_name);
    if (unreadable && unreadable->entry.standing == COPY_NONE &&
        copy->standing != COPY_OF_LOST_FILE) {
        unreadable->entry = *copy;
        unreadable->entry.standing = COPY_EARLIER;
        return;
    }
    const struct held_copy *held = copy_index_next(&job->held, &copy->file, NULL);
    bool is_suspect = copy->standing == COPY_OF_LOST_FILE
                          ? !search->forgets_lost
                          : search->may_have_lost || name_is_record(copy->file.name);
    if (is_suspect && held && held->files > 0)
        write_bytes(&search->vanished, copy, sizeof *copy);
}

static MAY_YIELD bool judge(struct search *search, struct copy *copy, struct error *err)
{
    struct backup_job *job = search->job;
    struct held_copy *held = copy_index_next(&job->held, &copy->file, NULL);
    struct file_info present;
    bool is_taken = snapshot_find(&job->snapshot, copy->file.name, &present, err);
    if (!is_taken && err->fault != FAULT_NOT_FOUND)
        return false;
    bool is_lost;
    if (is_taken && name_is_record(present.name))
        is_lost = stands_in_for(&present, &copy->file);
    else if (is_taken &&
             (same_contents(&present, &copy->file) || same_checksum(&present, &copy->file)))
        is_lost = false;
    else
        is_lost = (search->may_have_lost || copy->standing == COPY_OF_LOST_FILE) &&
                  !catalog_was_removed(fs_catalog(job->fs), &copy->file);
    if (is_lost && held->files > 0) {
        held->files--;
        copy->standing = COPY_OF_LOST_FILE;
        write_bytes(&job->lost, copy, sizeof *copy);
    }
    return true;
}

bool job_find_lost(struct backup_job *job, bool may_have_lost, struct error *err)
{
    const struct shelf_run *last = last_run(job->shelf);
    if (!last)
        return true;
    /* A file that was let go may have been restored since, and then have gone in a later loss. */
    struct search search = {job, may_have_lost,
                            !may_have_lost &&
                                fs_parameters(job->fs)->backup.accepted_run >= last->number,
                            writer_growing()};
    struct number_set unchanged = {0};
    for (size_t i = 0; i < job->unchanged.count; i++)
        number_set_add(&unchanged, part_number(&job->unchanged.all[i].part));
    /* What is ruined was reported when the run began, and will be no better tomorrow. */
    bool done =
        run_walk(job->shelf, last,
                 &(struct manifest_walk){consider, &search, .parts_seen = &unchanged}, err) ||
        err->fault == FAULT_DAMAGED;
    free(unchanged.slots);
    for (size_t at = 0; done && at < search.vanished.length; at += sizeof(struct copy))
        done = judge(&search, (void *)(search.vanished.bytes + at), err);
    free(search.vanished.bytes);
    job->summary->lost = job->lost.length / sizeof(struct copy);
    return done;
}

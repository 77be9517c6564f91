/* The first step of a run: learning which copies it can rely on. */
#include "fs/backup/destination.h"
#include "fs/backup/job.h"
#include "fs/backup/runs.h"

#include <stdlib.h>

struct loading {
    struct backup_job *job;
    struct writer doubtful; /* of struct copy */
    struct number_set doubtful_packs;
};

static void take_in(struct loading *loading, const struct copy *copy)
{
    copy_index_add(&loading->job->held, copy);
    if (loading->job->reads_all_copies || copy->standing == COPY_EARLIER ||
        number_set_has(&loading->doubtful_packs, copy->pack) ||
        !shelf_has_copy(loading->job->shelf, copy))
        write_bytes(&loading->doubtful, copy, sizeof *copy);
}

static void take_in_entry(void *argument, const struct copy *copy)
{
    struct loading *loading = argument;
    if (copy->standing == COPY_NONE)
        return;
    take_in(loading, copy);
    copy_index_next(&loading->job->held, &copy->file, NULL)->files++;
}

/* A run that was cut off had this run's number, and its copies are as good as new ones. */
static MAY_YIELD bool take_over_copies(struct loading *loading, struct error *err)
{
    struct backup_job *job = loading->job;
    for (size_t index = NO_PACK; (index = destination_after(job->shelf, index)) != NO_PACK;) {
        const struct pack_notes *notes = job->shelf->packs[index].notes;
        if (notes && notes->highest_copy_run < job->summary->number)
            continue;
        struct volume *pack = shelf_read(job->shelf, index, err);
        if (!pack)
            return false;
        struct key_range ranges[2];
        keys_with_prefix(COPY_DIRECTORY, ranges);
        for (struct file_info file; catalog_first(volume_catalog(pack), &ranges[1], &file, err);
             ranges[1].from = key_after(file.name)) {
            if (copy_made_in(file.name) != job->summary->number ||
                file.checksum == CHECKSUM_UNKNOWN)
                continue;
            job->pack = index;
            take_in(loading, &(struct copy){.file = file,
                                            .pack = job->shelf->packs[index].home.ledger.generation,
                                            .made_from = file.identity,
                                            .made_in = job->summary->number});
        }
    }
    return true;
}

static MAY_YIELD bool read_doubtful_copies(struct loading *loading, struct error *err)
{
    struct backup_job *job = loading->job;
    for (size_t pack = 0; pack < job->shelf->pack_count; pack++)
        for (size_t at = 0; at < loading->doubtful.length; at += sizeof(struct copy)) {
            const struct copy *copy = (const void *)(loading->doubtful.bytes + at);
            if (copy->pack != job->shelf->packs[pack].home.ledger.generation)
                continue;
            if (!job_check_time(job, err))
                return false;
            copy_index_add(&job->held, copy)->is_bad = !copy_is_readable(job->shelf, copy, err);
        }
    return true;
}

bool job_load_last_run(struct backup_job *job, struct error *err)
{
    const struct shelf *shelf = job->shelf;
    const struct shelf_run *last = last_run(shelf);
    struct loading loading = {.job = job, .doubtful = writer_growing()};
    for (size_t i = 0; i < shelf->pack_count; i++)
        if (shelf->packs[i].may_have_lost)
            number_set_add(&loading.doubtful_packs, shelf->packs[i].home.ledger.generation);

    bool loaded = true;
    if (last &&
        !run_walk(job->shelf, last,
                  &(struct manifest_walk){.visit = take_in_entry, .argument = &loading}, err) &&
        (loaded = err->fault == FAULT_DAMAGED))
        report(job->reporter, "%s", err->text);
    loaded = loaded && take_over_copies(&loading, err) && read_doubtful_copies(&loading, err);
    free(loading.doubtful.bytes);
    free(loading.doubtful_packs.slots);
    return loaded;
}

/* The first step of a run: learning which copies it can rely on. */
#include "fs/backup/destination.h"
#include "fs/backup/job.h"
#include "fs/backup/manifest_format.h"
#include "fs/backup/runs.h"
#include "fs/volume/leader_update.h"

#include <stdlib.h>

struct loading {
    struct backup_job *job;
    struct copy_list doubtful;
    struct number_set doubtful_packs;

    /* For finding unchanged parts. */
    struct snapshot_reader files;
    struct writer entries; /* of struct copy: those of the part being read */
    uint32_t parts_left;
    unsigned damaged_twins;
    bool was_unchanged; /* the part before */
};

static bool is_doubtful(const struct loading *loading, const struct copy *copy)
{
    return loading->job->reads_all_copies || copy->standing == COPY_EARLIER ||
           number_set_has(&loading->doubtful_packs, copy->pack) ||
           !shelf_has_copy(loading->job->shelf, copy);
}

static void take_in(struct loading *loading, const struct copy *copy)
{
    copy_index_add(&loading->job->held, copy);
    if (is_doubtful(loading, copy))
        copy_list_add(&loading->doubtful, copy);
}

static void take_in_entry(void *argument, const struct copy *copy)
{
    struct loading *loading = argument;
    if (copy->standing == COPY_NONE)
        return;
    take_in(loading, copy);
    copy_index_next(&loading->job->held, &copy->file, NULL)->files++;
}

static void keep_for_comparing(void *argument, const struct copy *copy)
{
    write_bytes(&((struct loading *)argument)->entries, copy, sizeof *copy);
}

static MAY_YIELD bool read_file_to_back_up(struct loading *loading, struct file_info *file,
                                           struct error *err)
{
    bool is_read;
    while ((is_read = snapshot_read(&loading->files, file, err)) && file->flags & FILE_NO_BACKUP)
        continue;
    return is_read;
}

/* Whether this run would list the snapshot's next file with that very entry. */
static MAY_YIELD bool next_file_has_entry(struct loading *loading, const struct copy *entry)
{
    struct backup_job *job = loading->job;
    struct held_copy held = held_copy_of(entry);
    struct file_info file;
    struct error ignored;
    if (is_doubtful(loading, entry) || !job_may_rely_on(job, &held) ||
        !read_file_to_back_up(loading, &file, &ignored) || !same_contents(&file, &entry->file))
        return false;
    struct copy now = copy_for(job->shelf, &file, &held);
    if (!copies_encode_alike(&now, entry))
        return false;
    backup_date_note(job->fs->volume, &file, held.made_at);
    return true;
}

/* A new file counts as a change to the part that follows it, or else to the last. */
static MAY_YIELD void compare_part(void *argument, const struct manifest_part *part, bool was_read)
{
    struct loading *loading = argument;
    const struct copy *entries = (const void *)loading->entries.bytes;
    size_t count = loading->entries.length / sizeof *entries;
    bool is_unchanged = was_read && loading->damaged_twins == 0 && count > 0 &&
                        strcmp(part->first, entries->file.name) == 0;
    for (size_t i = 0; is_unchanged && i < count; i++)
        is_unchanged = next_file_has_entry(loading, &entries[i]);
    struct file_info file;
    struct error err;
    if (--loading->parts_left == 0 && is_unchanged)
        is_unchanged = !read_file_to_back_up(loading, &file, &err) && err.fault == FAULT_NOT_FOUND;
    if (is_unchanged)
        unchanged_parts_add(&loading->job->unchanged, part, entries, count, loading->was_unchanged);
    else
        number_set_add(&loading->job->unchanged.others, part_number(part));
    for (size_t i = 0; !is_unchanged && i < count; i++)
        take_in_entry(loading, &entries[i]);
    if (!is_unchanged && count > 0)
        snapshot_skip_past(&loading->files, entries[count - 1].file.name);
    loading->was_unchanged = is_unchanged;
    loading->entries.length = loading->damaged_twins = 0;
}

/* Telling which files are lost takes a count of them all, so then no part is passed over. */
static MAY_YIELD bool walk_last_run(struct loading *loading, const struct shelf_run *last,
                                    bool may_have_lost, struct error *err)
{
    struct backup_job *job = loading->job;
    const struct manifest *manifest = &last->manifest;
    struct manifest_walk walk = {.visit = take_in_entry, .argument = loading};
    if (manifest->format > 1 && !may_have_lost && manifest->lost + manifest->failed == 0)
        walk = (struct manifest_walk){keep_for_comparing, loading,
                                      .damaged_twins = &loading->damaged_twins,
                                      .end_part = compare_part};
    loading->parts_left = manifest->part_count;
    job->unchanged.pack = job->shelf->packs[last->pack].home.ledger.generation;
    snapshot_reader_start(&loading->files, &job->snapshot);
    if (run_walk(job->shelf, last, &walk, err))
        return true;
    if (err->fault == FAULT_DAMAGED)
        report(job->reporter, "%s", err->text);
    return err->fault == FAULT_DAMAGED;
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
        for (size_t i = 0; i < loading->doubtful.count; i++) {
            const struct copy entry = copy_list_get(&loading->doubtful, i), *copy = &entry;
            if (copy->pack != job->shelf->packs[pack].home.ledger.generation)
                continue;
            if (!job_check_time(job, err))
                return false;
            copy_index_add(&job->held, copy)->is_bad = !copy_is_readable(job->shelf, copy, err);
        }
    return true;
}

bool job_load_last_run(struct backup_job *job, bool may_have_lost, struct error *err)
{
    const struct shelf *shelf = job->shelf;
    const struct shelf_run *last = last_run(shelf);
    struct loading *loading = allocate(sizeof *loading);
    loading->job = job;
    loading->entries = writer_growing();
    for (size_t i = 0; i < shelf->pack_count; i++)
        if (shelf->packs[i].may_have_lost)
            number_set_add(&loading->doubtful_packs, shelf->packs[i].home.ledger.generation);

    bool loaded = (!last || walk_last_run(loading, last, may_have_lost, err)) &&
                  take_over_copies(loading, err) && read_doubtful_copies(loading, err);
    copy_list_free(&loading->doubtful);
    free(loading->doubtful_packs.slots);
    free(loading->entries.bytes);
    free(loading);
    return loaded;
}

static void add_to_index(void *index, const struct copy *copy)
{
    copy_index_add(index, copy);
}

/* The other parts were indexed at the start, and some of their copies may since have proved bad. */
bool job_give_up_unchanged_parts(struct backup_job *job, struct error *err)
{
    struct manifest_walk walk = {add_to_index, &job->held, .parts_seen = &job->unchanged.others};
    bool is_whole = run_walk(job->shelf, last_run(job->shelf), &walk, err);
    unchanged_parts_free(&job->unchanged);
    return is_whole;
}

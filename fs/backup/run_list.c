/* Lists the runs that can be restored: those whose packs are here, and still hold their copies. */
#include "base/text.h"
#include "fs/backup/copies.h"
#include "fs/backup/retention.h"
#include "fs/backup/runs.h"

#include <inttypes.h>
#include <stdlib.h>

struct census {
    struct shelf *shelf;
    struct number_set whole_parts; /* which later runs need not have read again */
    struct writer absent;          /* of struct copy */
    struct copy_index others;
};

static void note_if_absent(void *argument, const struct copy *copy)
{
    struct census *census = argument;
    if (copy->standing == COPY_TRUE && !shelf_has_copy(census->shelf, copy))
        write_bytes(&census->absent, copy, sizeof *copy);
}

static MAY_YIELD bool has_other_copy(struct census *census, const struct file_info *file)
{
    if (census->others.count == 0)
        copy_index_fill(&census->others, census->shelf, fs_identity(census->shelf->backups->fs));
    for (const struct held_copy *held = NULL;
         (held = copy_index_next(&census->others, file, held));) {
        struct copy other = copy_for(census->shelf, file, held);
        if (shelf_has_copy(census->shelf, &other))
            return true;
    }
    return false;
}

/* A copy that is absent from a damaged pack costs the run that file. If one is absent from a sound
 * pack, that pack or the run's own is from another time, and the run is not to be trusted. */
static MAY_YIELD bool count_ruined(struct census *census, const struct shelf_run *run,
                                   uint64_t *ruined, struct error *err)
{
    const struct shelf *shelf = census->shelf;
    census->absent.length = 0;
    bool is_whole = run_walk(
        census->shelf, run,
        &(struct manifest_walk){note_if_absent, census, .parts_seen = &census->whole_parts}, err);
    if (!is_whole || census->absent.length > 0) {
        free(census->whole_parts.slots);
        census->whole_parts = (struct number_set){0};
    }
    for (size_t at = 0; is_whole && at < census->absent.length; at += sizeof(struct copy)) {
        const struct copy *copy = (const void *)(census->absent.bytes + at);
        if (has_other_copy(census, &copy->file))
            continue;
        size_t pack = shelf_find(shelf, copy->pack);
        ++*ruined;
        is_whole = (pack != NO_PACK && shelf->packs[pack].may_have_lost) ||
                   error_set(err, FAULT_NOT_FOUND,
                             "run %" PRIu32 " needs copies that the pack %s no longer has",
                             run->number, copy->pack_id);
    }
    return is_whole;
}

static bool is_missed(const struct shelf *shelf, const struct shelf_run *run, enum run_worth worth)
{
    return worth == RUN_KEPT &&
           (run == last_run(shelf) ||
            run->number > fs_parameters(shelf->backups->fs)->backup.accepted_run);
}

/* Fails for a kept run whose packs are all here, but lack some of it. */
static MAY_YIELD bool list_whole_runs(struct shelf *shelf, const enum run_worth *worths,
                                      const struct reporter *reporter, struct kept_run *runs,
                                      size_t *count, struct error *err)
{
    struct census census = {.shelf = shelf, .absent = writer_growing()};
    bool is_all = true;
    for (size_t i = shelf->run_count; i-- > 0;) {
        struct shelf_run *run = &shelf->runs[i];
        struct error why;
        uint64_t ruined = 0;
        if (!shelf_is_ours(shelf, run->pack) || !run_check_whole(shelf, run, &why))
            continue;
        if (count_ruined(&census, run, &ruined, &why)) {
            runs[(*count)++] =
                (struct kept_run){run->number,         run->ended,           run->manifest.files,
                                  run->manifest.bytes, run->manifest.failed, ruined};
        } else if (is_missed(shelf, run, worths[i])) {
            is_all = error_copy(err, &why);
            report(reporter, "%s", why.text);
        }
    }
    free(census.whole_parts.slots);
    free(census.absent.bytes);
    copy_index_free(&census.others);
    return is_all;
}

bool backup_runs(const struct user *user, struct backups *backups, const struct reporter *reporter,
                 struct kept_run **runs, size_t *count, struct error *err)
{
    *runs = NULL;
    *count = 0;
    struct shelf *shelf =
        shelf_open(user, backups, &(struct backup_source){.looks_afresh = true}, reporter, err);
    if (!shelf)
        return false;
    *runs = allocate((shelf->run_count + 1) * sizeof **runs);
    enum run_worth *worths = allocate((shelf->run_count + 1) * sizeof *worths);
    runs_appraise(shelf, worths);
    struct error why;
    bool have_copies = list_whole_runs(shelf, worths, reporter, *runs, count, &why);
    bool is_all = check_kept_runs(shelf, worths, true, reporter, err) &&
                  (have_copies || error_copy(err, &why)) &&
                  (shelf->unreadable.fault == FAULT_NONE ||
                   error_set(err, FAULT_DAMAGED, "a pack cannot be read"));
    free(worths);
    shelf_close(shelf);
    return is_all || error_prefix(err, "Not every run can be restored");
}

uint32_t backup_last_run_number(const struct user *user, struct backups *backups)
{
    struct shelf *shelf = shelf_open(user, backups, &(struct backup_source){.last_run_only = true},
                                     &silent_reporter, &(struct error){0});
    if (!shelf)
        return 0;
    const struct shelf_run *last = last_run(shelf);
    uint32_t number = last ? last->number : 0;
    shelf_close(shelf);
    return number;
}

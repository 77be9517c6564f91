/* Checks that a run is whole, and that it belongs to this file system's past. */
#include "fs/backup/runs.h"

#include "base/text.h"

#include <inttypes.h>

struct shelf_run *last_run(const struct shelf *shelf)
{
    for (size_t i = 0; i < shelf->run_count; i++)
        if (shelf_is_ours(shelf, shelf->runs[i].pack) && shelf->runs[i].trouble.fault == FAULT_NONE)
            return &shelf->runs[i];
    return NULL;
}

bool shelf_has_run(const struct shelf *shelf, uint32_t number)
{
    for (size_t i = 0; i < shelf->run_count; i++)
        if (shelf_is_ours(shelf, shelf->runs[i].pack) && shelf->runs[i].number == number)
            return true;
    return false;
}

bool shelf_has_lost_runs(const struct shelf *shelf)
{
    const struct backup_parameters *parameters = &fs_parameters(shelf->backups->fs)->backup;
    const struct shelf_run *last = last_run(shelf);
    return last && last->number >= parameters->first_run_on_disk &&
           last->number < parameters->last_run;
}

static bool blame(const struct shelf *shelf, const struct shelf_run *run, struct error *err)
{
    return error_prefix(err, "the manifest of run %" PRIu32 " on %s", run->number,
                        shelf->packs[run->pack].home.id);
}

static bool check_head(const struct shelf_run *run, struct error *err)
{
    return run->trouble.fault == FAULT_NONE || error_copy(err, &run->trouble);
}

bool run_walk(struct shelf *shelf, const struct shelf_run *run, const struct manifest_walk *walk,
              struct error *err)
{
    struct volume *pack =
        check_head(run, err) ? shelf_open_pack(shelf, run->pack, OPEN_FOR_MANIFESTS, err) : NULL;
    return (pack && manifest_walk(pack, &run->manifest, walk, err)) || blame(shelf, run, err);
}

bool run_count(struct shelf *shelf, struct shelf_run *run, struct error *err)
{
    if (!check_head(run, err))
        return blame(shelf, run, err);
    if (run->manifest.is_counted)
        return true;
    struct volume *pack = shelf_open_pack(shelf, run->pack, OPEN_FOR_MANIFESTS, err);
    return (pack && manifest_count(pack, &run->manifest, err)) || blame(shelf, run, err);
}

bool run_check_whole(struct shelf *shelf, struct shelf_run *run, struct error *err)
{
    if (!run_count(shelf, run, err))
        return false;
    for (uint32_t i = 0; i < run->manifest.pack_count; i++) {
        const struct needed_pack *needed = &run->manifest.packs[i];
        bool is_older = pack_is_older_copy(shelf, needed);
        if (!needed->is_optional && (is_older || shelf_find(shelf, needed->generation) == NO_PACK))
            return error_set(err, FAULT_NOT_FOUND, "run %" PRIu32 " needs the pack %s, which is %s",
                             run->number, needed->id,
                             is_older ? "here only as an older copy" : "gone or ruined");
    }
    return true;
}

bool run_needs_pack(const struct shelf *shelf, const struct shelf_run *run, size_t pack)
{
    for (uint32_t i = 0; i < run->manifest.pack_count; i++)
        if (run->manifest.packs[i].generation == shelf->packs[pack].home.ledger.generation)
            return true;
    return run->pack == pack;
}

uint32_t run_ledger_number(const struct shelf_run *run)
{
    return run->manifest.format == 1 ? run->number : run->manifest.ledger_run;
}

/* Release 2.0 had no ledger, and counted its runs only in the parameters. */
bool run_is_ahead_of(const struct shelf_run *run, const struct fs *fs)
{
    uint32_t token = ledger_run_token(volume_ledger(fs->volume), run->manifest.ledger_run);
    if (token && run->manifest.ledger_token && token != run->manifest.ledger_token)
        return true;
    return run_ledger_number(run) > volume_ledger(fs->volume)->backup_run &&
           (run->manifest.format > 1 || run->number > fs_parameters(fs)->backup.last_run);
}

bool check_data_is_current(const struct shelf *shelf, struct error *err)
{
    const struct shelf_run *last = last_run(shelf);
    return !last || !run_is_ahead_of(last, shelf->backups->fs) ||
           error_set(err, FAULT_REFUSED,
                     "The data folder is older than its backup, whose run %" PRIu32
                     " is of %s, so no run is made. "
                     "To bring the newer work back: ifsadm backup reload %s/*.pack. "
                     "To go on from the older state: ifsadm backup accept",
                     last->number, format_date(last->ended, "%Y-%m-%d %H:%M").text,
                     shelf->backups->options.folder);
}

bool run_has_lost_previous(const struct shelf *shelf, const struct shelf_run *run)
{
    const struct manifest *manifest = &run->manifest;
    for (const struct shelf_run *other = run; other < shelf->runs + shelf->run_count; other++)
        if (other->number == manifest->previous_run &&
            shelf->packs[other->pack].home.identity == manifest->file_system)
            return false;
    int64_t age = clock_seconds() - manifest->previous_ended;
    return manifest->previous_run && age >= 0 &&
           age < (int64_t)shelf->backups->options.keep_days * 24 * 3600;
}

static bool needs_dismounted_pack(const struct shelf *shelf, const struct shelf_run *run)
{
    for (uint32_t i = 0; i < run->manifest.pack_count; i++)
        if (text_has_word(fs_parameters(shelf->backups->fs)->backup.dismounted,
                          run->manifest.packs[i].id))
            return true;
    return false;
}

static MAY_YIELD bool check_kept_run(struct shelf *shelf, struct shelf_run *run, bool is_thorough,
                                     struct error *err)
{
    bool is_last = run <= last_run(shelf) || !last_run(shelf);
    bool is_accepted = run->number <= fs_parameters(shelf->backups->fs)->backup.accepted_run;
    if (!is_last && (is_accepted || (run->manifest.format == 1 && !is_thorough)))
        return true;
    if (!run_check_whole(shelf, run, err))
        return !is_last && needs_dismounted_pack(shelf, run);
    return is_accepted || !run_has_lost_previous(shelf, run) ||
           error_set(err, FAULT_NOT_FOUND, "run %" PRIu32 " is gone or ruined",
                     run->manifest.previous_run);
}

bool check_kept_runs(struct shelf *shelf, const enum run_worth *worths, bool is_thorough,
                     const struct reporter *reporter, struct error *err)
{
    bool are_whole = true;
    for (size_t i = shelf->run_count; i-- > 0;) {
        struct error why;
        if (worths[i] != RUN_KEPT || !shelf_is_ours(shelf, shelf->runs[i].pack) ||
            check_kept_run(shelf, &shelf->runs[i], is_thorough, &why))
            continue;
        are_whole = error_copy(err, &why);
        if (reporter)
            report(reporter, "%s", why.text);
    }
    const struct shelf_run *last = last_run(shelf);
    uint32_t expected = fs_parameters(shelf->backups->fs)->backup.last_run;
    if (are_whole && expected > (last ? last->number : 0))
        return error_set(err, FAULT_NOT_FOUND,
                         "the last run, %" PRIu32 ", is not in %s (is backup.folder right?)",
                         expected, shelf->backups->options.folder);
    return are_whole;
}

/* Ranks the runs by age, and removes the least needed when room is wanted. */
#include "fs/backup/retention.h"

#include "base/log.h"
#include "base/text.h"
#include "fs/backup/runs.h"
#include "fs/backup/sweep.h"
#include "fs/volume/leader_update.h"

#include <inttypes.h>
#include <stdlib.h>

enum { HOUR = 3600, DAY = 24 * HOUR, YEAR = 366 * DAY };

/* How old each run surely is. The clock may have been wrong, so the time from one run to the next
 * counts for no more than a missed night or two would explain. */
static void find_sure_ages(const struct shelf *shelf, int64_t *ages)
{
    int64_t interval = (int64_t)fs_parameters(shelf->backups->fs)->backup.interval_hours * HOUR;
    int64_t age = 0, later = clock_seconds();
    uint32_t later_number = 0;
    for (size_t i = 0; i < shelf->run_count; i++) {
        const struct shelf_run *run = &shelf->runs[i];
        if (!shelf_is_ours(shelf, run->pack))
            continue;
        int64_t runs_between = later_number > run->number ? later_number - run->number : 1;
        ages[i] = age += MIN(MAX(later - run->ended, 0), 2 * MAX(interval, DAY) * runs_between);
        later = run->ended;
        later_number = run->number;
    }
}

void runs_appraise(const struct shelf *shelf, enum run_worth *worths)
{
    int64_t *ages = allocate((shelf->run_count + 1) * sizeof *ages);
    find_sure_ages(shelf, ages);
    int64_t now = clock_seconds(), keep = (int64_t)shelf->backups->options.keep_days * DAY;
    const struct shelf_run *last = last_run(shelf);
    struct date_text month = {""};
    bool is_recent = false; /* a run made after a recent one is recent, whatever its date */
    for (size_t i = shelf->run_count; i-- > 0;) {
        const struct shelf_run *run = &shelf->runs[i];
        worths[i] = RUN_KEPT;
        if (!shelf_is_ours(shelf, run->pack) || !last || run <= last)
            continue;
        struct date_text its_month = format_date(run->ended, "%Y-%m");
        bool is_monthly = !text_same(its_month.text, month.text) && ages[i] < YEAR;
        month = its_month;
        is_recent |= run->ended > now - keep && run->ended <= now;
        if (ages[i] >= keep || (!is_recent && run->ended <= now))
            worths[i] = ages[i] >= keep && !is_monthly ? RUN_EXPIRED : RUN_SPARE;
    }
    free(ages);
}

/* NULL if something cannot be read just now, since it may need any copy. */
static MAY_YIELD enum run_worth *appraise_for_removal(struct shelf *shelf)
{
    struct error err;
    for (size_t i = 0; i < shelf->run_count; i++)
        if (shelf_is_ours(shelf, shelf->runs[i].pack) && !run_count(shelf, &shelf->runs[i], &err) &&
            err.fault != FAULT_DAMAGED)
            return NULL;
    if (shelf->unreadable.fault != FAULT_NONE || !last_run(shelf))
        return NULL;
    enum run_worth *worths = allocate((shelf->run_count + 1) * sizeof *worths);
    runs_appraise(shelf, worths);
    for (size_t i = 0; i < shelf->run_count; i++)
        if (!shelf_is_writable(shelf, shelf->runs[i].pack))
            worths[i] = RUN_KEPT;
    return worths;
}

static MAY_YIELD bool remove_run(struct shelf *shelf, size_t index)
{
    const struct shelf_run *run = &shelf->runs[index];
    char name[NAME_SIZE];
    head_name(run->number, name);
    struct file_info head;
    struct error err;
    struct volume *pack = shelf_write(shelf, run->pack, &err);
    if (!pack || (!(catalog_find(volume_catalog(pack), name, &head, &err) &&
                    file_erase(pack, &head, &err)) &&
                  err.fault != FAULT_NOT_FOUND)) {
        log_warning("cannot remove backup run %" PRIu32 ": %s", run->number, err.text);
        return false;
    }
    log_info("backup run %" PRIu32 ", of %s, is no longer kept", run->number,
             format_date(run->ended, "%Y-%m-%d").text);
    shelf_forget_run(shelf, index);
    return true;
}

/* Only a pack older than the last run's can be spare: later ones hold this run's copies. A run that
 * cannot say what it needs may need any earlier pack. */
static bool is_spare(const struct shelf *shelf, size_t pack, const enum run_worth *worths)
{
    uint64_t generation = shelf->packs[pack].home.ledger.generation;
    for (size_t i = 0; i < shelf->run_count; i++) {
        const struct shelf_run *run = &shelf->runs[i];
        if (worths[i] != RUN_EXPIRED && shelf_is_ours(shelf, run->pack) &&
            (run_needs_pack(shelf, run, pack) ||
             (!run->manifest.is_counted &&
              generation < shelf->packs[run->pack].home.ledger.generation)))
            return false;
    }
    return shelf_is_writable(shelf, pack) &&
           generation < shelf->packs[last_run(shelf)->pack].home.ledger.generation;
}

size_t free_a_pack(struct shelf *shelf)
{
    enum run_worth *worths = appraise_for_removal(shelf);
    size_t found = NO_PACK;
    for (size_t pack = 0; worths && pack < shelf->pack_count && found == NO_PACK; pack++)
        if (is_spare(shelf, pack, worths))
            found = pack;
    free(worths);
    for (size_t i = shelf->run_count; found != NO_PACK && i-- > 0;)
        if (shelf_is_ours(shelf, shelf->runs[i].pack) &&
            run_needs_pack(shelf, &shelf->runs[i], found) && !remove_run(shelf, i))
            found = NO_PACK;
    return found;
}

/* Every expired run, or if there is none the oldest spare one. */
static MAY_YIELD bool remove_least_worthy(struct shelf *shelf, const enum run_worth *worths)
{
    bool removed = false;
    for (size_t i = shelf->run_count; i-- > 0;)
        if (worths[i] == RUN_EXPIRED)
            removed |= remove_run(shelf, i);
    for (size_t i = shelf->run_count; !removed && i-- > 0;)
        if (worths[i] == RUN_SPARE)
            removed = remove_run(shelf, i);
    return removed;
}

bool free_disk_room(struct shelf *shelf, uint32_t run, size_t pack_in_use)
{
    enum run_worth *worths = appraise_for_removal(shelf);
    if (!worths)
        return false;
    bool freed = sweep_packs(shelf, run, pack_in_use);
    if (!freed && (freed = remove_least_worthy(shelf, worths)))
        sweep_packs(shelf, run, pack_in_use);
    free(worths);
    return freed;
}

void give_back_unfinished(struct shelf *shelf)
{
    if (shelf->unreadable.fault == FAULT_NONE)
        sweep_packs(shelf, 0, NO_PACK);
}

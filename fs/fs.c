#include "base/log.h"
#include "base/text.h"
#include "fs/accounts/account_table.h"
#include "fs/catalog/hidden.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/descriptor.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/rebuild.h"
#include "fs/volume/retire.h"
#include "fs/volume/units.h"

#include <malloc.h>
#include <stdlib.h>

#define READY_PATIENCE SECONDS(20)
#define RETRY_PAUSE SECONDS(2)
#define TIDYING_ALLOWANCE SECONDS(2) /* of the five that a stop may take */

bool fs_is_ready(const struct fs *fs)
{
    return fs->ready;
}

bool fs_wait_until_ready(struct fs *fs, struct error *err)
{
    for (micros give_up = fs->ready ? 0 : clock_monotonic() + READY_PATIENCE; !fs->ready;)
        if (!waiters_wait_until(&fs->state_changed, give_up))
            return error_set(err, FAULT_TRANSIENT, "The file system is restarting; try again");
    return true;
}

bool fs_enter_change(struct fs *fs, struct error *err)
{
    if (!fs_wait_until_ready(fs, err))
        return false;
    fs->changes_under_way++;
    generations_reserve(fs);
    return true;
}

void fs_leave_change(struct fs *fs)
{
    if (--fs->changes_under_way == 0 && !fs->ready)
        waiters_wake(&fs->keeper);
}

bool fs_pause(struct fs *fs, struct error *err)
{
    if (!fs_wait_until_ready(fs, err))
        return false;
    fs->ready = false;
    fs->paused = true;
    while (fs->changes_under_way > 0)
        waiters_wait(&fs->keeper);
    turnstile_enter(&fs->leaders); /* read dates may be on their way */
    return true;
}

void fs_resume(struct fs *fs, bool was_changed)
{
    turnstile_leave(&fs->leaders);
    fs->paused = false;
    fs->ready = !was_changed && !fs->controller_lost && catalog_trust(fs->catalog);
    waiters_wake(&fs->keeper);
    waiters_wake(&fs->state_changed);
}

void fs_watch(struct fs *fs, struct fs_watcher watcher)
{
    fs->watcher = watcher;
}

void fs_tell_watcher(struct fs *fs, const char *name)
{
    if (fs->watcher.appeared)
        fs->watcher.appeared(fs->watcher.argument, name);
}

static void on_catalog_broken(void *argument)
{
    struct fs *fs = argument;
    fs->ready = false;
    waiters_wake(&fs->keeper);
}

static void on_controller_lost(void *argument)
{
    struct fs *fs = argument;
    fs->controller_lost = true;
    catalog_distrust(fs->catalog); /* a commit may have landed without our hearing of it */
    on_catalog_broken(fs);
}

/* A pack says this only of the opening at which it was salvaged, or found its log damaged. */
static MAY_YIELD void note_losses_of_packs(struct fs *fs)
{
    struct pack_status status;
    for (unsigned i = 0; i < fs->drive_count; i++)
        if (drive_status(fs->drives[i], &status, &(struct error){0}) && status.may_have_lost)
            ledger_note_loss(fs);
}

static MAY_YIELD bool restart_controller(struct fs *fs, struct error *err)
{
    trident_stop(fs->link);
    fs->controller_lost = false;
    if (trident_start(fs->link, err) && units_remount(fs, err)) {
        fs->controller_restarts++;
        note_losses_of_packs(fs);
        return true;
    }
    fs->controller_lost = true;
    return false;
}

static MAY_YIELD bool load_records(struct fs *fs, struct error *err)
{
    return *fs->backup_pack || (account_table_load(fs, err) && parameters_load(fs, err));
}

static MAY_YIELD void recover(struct fs *fs)
{
    while (fs->changes_under_way > 0)
        waiters_wait(&fs->keeper);
    struct error err;
    fs->ready = (!fs->controller_lost || restart_controller(fs, &err)) && fs_rebuild(fs, &err) &&
                load_records(fs, &err) &&
                (!fs->controller_lost || error_set(&err, FAULT_TRANSIENT, "tridentd died again"));
    if (fs->ready) {
        log_info("the file system is back in service");
        /* The rebuild may have found a delete whose commit we never heard of. */
        fs->deleted.tidy_at = MIN(fs->deleted.tidy_at, clock_monotonic() + TIDYING_INTERVAL);
        waiters_wake(&fs->state_changed);
    } else if (!fs->closing) {
        log_error("cannot restart the file system yet: %s", err.text);
        waiters_wait_until(&fs->keeper, clock_monotonic() + RETRY_PAUSE);
    }
}

/* The last dates are saved when a spell of reading or a backup is over. */
static MAY_YIELD void save_dates(struct fs *fs)
{
    if (read_dates_save_batch(fs))
        return;
    catalog_shed_cache(fs->catalog);
    buffers_shed(fs->link);
    malloc_trim(0);
}

static MAY_YIELD void keep(void *argument)
{
    struct fs *fs = argument;
    while (!fs->closing) {
        if (fs->paused)
            waiters_wait(&fs->keeper);
        else if (!fs->ready)
            recover(fs);
        else if (clock_monotonic() >= fs->save_reads_at)
            save_dates(fs);
        else if (clock_monotonic() >= fs->deleted.tidy_at)
            deleted_tidy(fs);
        else
            waiters_wait_until(&fs->keeper, MIN(fs->save_reads_at, fs->deleted.tidy_at));
    }
    fs->keeper_running = false;
    waiters_wake(&fs->state_changed);
}

static MAY_YIELD bool take_stamp(struct fs *fs, struct writer *stamp, struct error *err)
{
    for (unsigned i = 0; i < fs->drive_count; i++) {
        struct pack_status status;
        if (!drive_status(fs->drives[i], &status, err))
            return false;
        write_be64(stamp, status.identity);
        write_be64(stamp, status.commit_number);
    }
    return true;
}

static MAY_YIELD bool open_catalog(struct fs *fs, bool is_new, struct error *err)
{
    struct writer stamp = writer_growing();
    struct error distrust;
    bool stamped = take_stamp(fs, &stamp, err);
    bool resumed = stamped && catalog_resume(fs->catalog, &stamp, &distrust);
    free(stamp.bytes);
    if (resumed && fs->ledger.number == 0) /* release 2.0 took its generations from the clock */
        generations_skip_past(fs, catalog_highest_generation(fs->catalog));
    if (resumed)
        fs_uptime_skip_to(fs, catalog_saved_uptime(fs->catalog));
    if (!stamped || resumed)
        return resumed;
    if (!is_new)
        log_info("rebuilding the catalog: %s", distrust.text);
    return fs_rebuild(fs, err);
}

static MAY_YIELD void fs_free(struct fs *fs, const struct writer *stamp)
{
    if (fs->link)
        trident_link_free(fs->link);
    catalog_free(fs->catalog, stamp);
    account_table_free(fs);
    registry_free(fs);
    units_free(fs);
    free(fs);
}

struct fs *fs_open(const struct fs_options *options, struct error *err)
{
    struct fs *fs = allocate(sizeof *fs);
    fs->options = *options;
    fs->deleted.uptime_offset = -clock_monotonic();
    fs->deleted.tidy_at = options->backup_pack ? NEVER : clock_monotonic() + TIDYING_INTERVAL;
    text_copy(fs->folder, sizeof fs->folder, options->folder);
    random_bytes(fs->digest_key, sizeof fs->digest_key);
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/catalog.db", fs->folder);
    text_copy(fs->backup_pack, sizeof fs->backup_pack,
              options->backup_pack ? options->backup_pack : "");
    fs->catalog = catalog_new(options->backup_pack ? NULL : path, on_catalog_broken, fs);
    fs->link = trident_link_new(on_controller_lost, fs, err);
    bool is_new = false;
    if (!fs->link || !trident_start(fs->link, err) || !units_mount(fs, &is_new, err) ||
        !(options->backup_pack ? fs_rebuild(fs, err) : open_catalog(fs, is_new, err)) ||
        !load_records(fs, err)) {
        fs_free(fs, NULL);
        return NULL;
    }
    note_losses_of_packs(fs);
    fs->ready = !fs->controller_lost && catalog_trust(fs->catalog);
    fs->keeper_running = true;
    coro_spawn(keep, fs);
    return fs;
}

void fs_close(struct fs *fs)
{
    fs->closing = true;
    waiters_wake(&fs->keeper);
    while (fs->keeper_running)
        waiters_wait(&fs->state_changed);

    struct error ignored;
    for (unsigned i = 0; i < fs->drive_count; i++) { /* a timed drive would take minutes */
        struct drive_switches switches = fs->drives[i]->switches;
        switches.timed = false;
        if (fs->drives[i]->switches.timed)
            drive_set_switches(fs->drives[i], &switches, &ignored);
    }

    if (fs->ready)
        catalog_save_uptime(fs->catalog, fs_uptime(fs));
    if (fs->ready)
        ledger_save_if_used(fs);
    /* Both are hints, which may wait for another day. */
    micros deadline = clock_monotonic() + TIDYING_ALLOWANCE;
    for (unsigned i = 0; fs->ready && i < fs->unit_count && clock_monotonic() < deadline; i++)
        if (fs->units[i]->changed)
            descriptor_refresh(fs->units[i]);
    while (fs->ready && clock_monotonic() < deadline && read_dates_save_batch(fs))
        continue;

    struct writer stamp = writer_growing();
    /* Only a rebuild counts unreadable leaders, and the operator must go on hearing of them. */
    bool is_complete = fs->ready && !fs->has_leftovers && fs->unreadable_leaders == 0;
    fs_free(fs, is_complete && take_stamp(fs, &stamp, &ignored) ? &stamp : NULL);
    free(stamp.bytes);
}

uint64_t fs_identity(const struct fs *fs)
{
    return fs->identity;
}

int64_t fs_created(const struct fs *fs)
{
    return fs->created;
}

bool fs_status(struct fs *fs, struct fs_status *status, struct error *err)
{
    if (!fs_wait_until_ready(fs, err))
        return false;
    *status = (struct fs_status){.packs = fs->drive_count,
                                 .units = fs->unit_count,
                                 .most_packs = MAX(fs->options.most_packs, fs->drive_count),
                                 .accounts = (unsigned)fs->account_count,
                                 .open_files = fs->lock_count,
                                 .unreadable_leaders = fs->unreadable_leaders,
                                 .rebuilds = fs->rebuilds,
                                 .buffers = BUFFER_COUNT,
                                 .buffers_in_use = buffers_in_use(fs->link),
                                 .controller_restarts = fs->controller_restarts};
    for (unsigned i = 0; i < fs->unit_count; i++)
        status->free_pages += unit_free_pages(fs, fs->units[i]);
    status->pages_to_come = (uint64_t)(status->most_packs - status->packs) *
                            model_whole_units(fs->options.model) * unit_capacity(fs->options.model);
    return catalog_usage(fs->catalog, NULL, &status->usage, err);
}

bool fs_pack_status(struct fs *fs, unsigned pack, struct pack_status *status, struct error *err)
{
    if (pack >= fs->drive_count)
        return error_set(err, FAULT_INVALID, "There is no drive %u", pack);
    if (!fs_wait_until_ready(fs, err) || !drive_status(fs->drives[pack], status, err))
        return false;
    for (unsigned i = 0; i < fs->unit_count; i++)
        if (fs->units[i]->drive == fs->drives[pack])
            status->room[fs->units[i]->index] += catalog_deleted_pages(fs->catalog, i);
    return true;
}

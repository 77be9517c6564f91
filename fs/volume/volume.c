/* Opens and closes a volume, and runs the coroutine that keeps it in service. */
#include "fs/volume/volume.h"
#include "base/log.h"
#include "base/text.h"
#include "fs/catalog/hidden.h"
#include "fs/volume/catalog_saving.h"
#include "fs/volume/catch_up.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/descriptor.h"
#include "fs/volume/idle_memory.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/mount.h"
#include "fs/volume/rebuild.h"
#include "fs/volume/retire.h"
#include "fs/volume/state.h"

#include <stdlib.h>

#define RETRY_PAUSE SECONDS(2)
#define TIDYING_ALLOWANCE SECONDS(2) /* of the five that a stop may take */
#define DIGESTS_ALLOWANCE SECONDS(1)

static void on_catalog_broken(void *argument)
{
    struct volume *volume = argument;
    volume->ready = false;
    waiters_wake(&volume->maintenance);
}

static void on_controller_lost(void *argument)
{
    struct volume *volume = argument;
    volume->controller_lost = true;
    catalog_distrust(volume->catalog); /* a commit may have landed without our hearing of it */
    on_catalog_broken(volume);
}

/* A pack says this only of the opening at which it was salvaged, or found its log damaged. */
static MAY_YIELD void note_losses_of_packs(struct volume *volume)
{
    struct pack_status status;
    for (unsigned i = 0; i < volume->drive_count; i++)
        if (drive_status(volume->drives[i], &status, &(struct error){0}) && status.may_have_lost)
            ledger_note_loss(volume);
}

static MAY_YIELD bool restart_controller(struct volume *volume, struct error *err)
{
    trident_stop(volume->link);
    volume->controller_lost = false;
    if (trident_start(volume->link, err) && units_remount(volume, err)) {
        volume->controller_restarts++;
        note_losses_of_packs(volume);
        return true;
    }
    volume->controller_lost = true;
    return false;
}

static MAY_YIELD bool load_records(struct volume *volume, struct error *err)
{
    return !volume->owner.catalog_is_new ||
           volume->owner.catalog_is_new(volume->owner.argument, err);
}

static MAY_YIELD void recover(struct volume *volume)
{
    while (volume->changes_under_way > 0)
        waiters_wait(&volume->maintenance);
    struct error err;
    volume->ready =
        (!volume->controller_lost || restart_controller(volume, &err)) &&
        (*volume->backup_pack ? volume_rebuild : volume_open_catalog)(volume, &err) &&
        load_records(volume, &err) &&
        (!volume->controller_lost || error_set(&err, FAULT_TRANSIENT, "tridentd died again"));
    if (volume->ready) {
        log_info("the file system is back in service");
        idle_memory_note_use(volume);
        /* The rebuild may have found a delete whose commit we never heard of. */
        volume->deleted.tidy_at =
            MIN(volume->deleted.tidy_at, clock_monotonic() + TIDYING_INTERVAL);
        waiters_wake(&volume->state_changed);
    } else if (!volume->closing) {
        log_error("cannot restart the file system yet: %s", err.text);
        waiters_wait_until(&volume->maintenance, clock_monotonic() + RETRY_PAUSE);
    }
}

/* The last dates are saved when a spell of reading or a backup is over. */
static MAY_YIELD void save_dates(struct volume *volume)
{
    if (read_dates_save_batch(volume))
        catalog_saving_note_change(volume);
    idle_memory_note_use(volume);
}

static MAY_YIELD void save_catalog(struct volume *volume)
{
    catalog_saving_run(volume);
    volume->was_used = true;
}

/* This comes round each minute, and must not wake an idle server a second time. */
static MAY_YIELD void tidy(struct volume *volume)
{
    bool was_used = volume->was_used;
    deleted_tidy(volume);
    volume->was_used = was_used;
}

static MAY_YIELD void wait_for_work(struct volume *volume)
{
    volume->maintenance_wakes_at =
        MIN(MIN(volume->save_reads_at, volume->deleted.tidy_at),
            MIN(catalog_saving_due_at(volume), idle_memory_due_at(volume)));
    waiters_wait_until(&volume->maintenance, volume->maintenance_wakes_at);
    volume->maintenance_wakes_at = 0;
}

static MAY_YIELD void maintain(void *argument)
{
    struct volume *volume = argument;
    while (!volume->closing) {
        if (volume->paused)
            waiters_wait(&volume->maintenance);
        else if (!volume->ready)
            recover(volume);
        else if (clock_monotonic() >= catalog_saving_due_at(volume))
            save_catalog(volume);
        else if (clock_monotonic() >= volume->save_reads_at)
            save_dates(volume);
        else if (clock_monotonic() >= volume->deleted.tidy_at)
            tidy(volume);
        else if (clock_monotonic() >= idle_memory_due_at(volume))
            idle_memory_give_back(volume);
        else
            wait_for_work(volume);
    }
    volume->maintenance_running = false;
    waiters_wake(&volume->state_changed);
}

static MAY_YIELD bool open_catalog(struct volume *volume, bool is_new, struct error *err)
{
    if (volume->options.is_unscanned)
        return catalog_reset(volume->catalog, err);
    return is_new || *volume->backup_pack ? volume_rebuild(volume, err)
                                          : volume_open_catalog(volume, err);
}

static MAY_YIELD void release(struct volume *volume, const struct writer *stamp)
{
    if (volume->link)
        trident_link_free(volume->link);
    catalog_free(volume->catalog, stamp);
    units_free(volume);
    free(volume);
}

static struct volume *volume_new(const struct volume_options *options, struct volume_owner owner)
{
    struct volume *volume = allocate(sizeof *volume);
    volume->options = *options;
    volume->owner = owner;
    volume->deleted.uptime_offset = -clock_monotonic();
    volume->deleted.tidy_at = options->backup_pack ? NEVER : clock_monotonic() + TIDYING_INTERVAL;
    text_copy(volume->folder, sizeof volume->folder, options->folder);
    text_copy(volume->backup_pack, sizeof volume->backup_pack,
              options->backup_pack ? options->backup_pack : "");
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/catalog.db", volume->folder);
    volume->catalog = catalog_new(options->backup_pack ? NULL : path, on_catalog_broken, volume);
    return volume;
}

bool volume_open(struct volume **opened, const struct volume_options *options,
                 struct volume_owner owner, struct error *err)
{
    struct volume *volume = *opened = volume_new(options, owner);
    volume->link = trident_link_new(on_controller_lost, volume, err);
    bool is_new = false;
    if (!volume->link || !trident_start(volume->link, err) || !units_mount(volume, &is_new, err) ||
        !open_catalog(volume, is_new, err) || !load_records(volume, err)) {
        release(volume, NULL);
        *opened = NULL;
        return false;
    }
    note_losses_of_packs(volume);
    volume->ready = !volume->controller_lost && catalog_trust(volume->catalog);
    volume->maintenance_running = true;
    coro_spawn(maintain, volume);
    return true;
}

void volume_close(struct volume *volume)
{
    volume->closing = true;
    waiters_wake(&volume->maintenance);
    while (volume->maintenance_running)
        waiters_wait(&volume->state_changed);

    struct error ignored;
    for (unsigned i = 0; i < volume->drive_count; i++) { /* a timed drive would take minutes */
        struct drive_switches switches = volume->drives[i]->switches;
        switches.timed = false;
        if (volume->drives[i]->switches.timed)
            drive_set_switches(volume->drives[i], &switches, &ignored);
    }

    if (volume->ready)
        catalog_save_uptime(volume->catalog, volume_uptime(volume));
    if (volume->ready)
        ledger_save_if_used(volume);
    /* Both are hints, which may wait for another day. */
    micros deadline = clock_monotonic() + TIDYING_ALLOWANCE;
    for (unsigned i = 0; volume->ready && i < volume->unit_count && clock_monotonic() < deadline;
         i++)
        if (volume->units[i]->changed)
            descriptor_refresh(volume->units[i]);
    while (volume->ready && clock_monotonic() < deadline && read_dates_save_batch(volume))
        continue;

    struct writer stamp = writer_growing();
    if (catalog_is_complete(volume) && !catalog_is_in_memory(volume->catalog))
        catalog_refresh_digests(volume, clock_monotonic() + DIGESTS_ALLOWANCE);
    bool is_stamped = catalog_is_complete(volume) && volume_take_stamp(volume, &stamp, &ignored);
    release(volume, is_stamped ? &stamp : NULL);
    free(stamp.bytes);
}

bool volume_pack_status(struct volume *volume, unsigned pack, struct pack_status *status,
                        struct error *err)
{
    if (pack >= volume->drive_count)
        return error_set(err, FAULT_INVALID, "There is no drive %u", pack);
    if (!volume_wait_until_ready(volume, err) || !drive_status(volume->drives[pack], status, err))
        return false;
    for (unsigned i = 0; i < volume->unit_count; i++)
        if (volume->units[i]->drive == volume->drives[pack])
            status->room[volume->units[i]->index] += catalog_deleted_pages(volume->catalog, i);
    return true;
}

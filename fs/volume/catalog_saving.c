/* Chooses when to save the catalog, and finds a moment at which it is in step with the packs.
 *
 *   C1  A saved catalog lists exactly the leaders that its digests describe.
 *   C2  So it is committed only while no change is under way, and with digests that were taken at
 *       each pack's present commit number. */
#include "fs/volume/catalog_saving.h"

#include "fs/catalog/digests.h"
#include "fs/catalog/hidden.h"
#include "fs/volume/retire.h"
#include "fs/volume/state.h"

#include <stdlib.h>

/* Fewer changes are quicker to catch up with than to save. More are saved without a lull. */
enum { FEW_CHANGES = 500, MANY_CHANGES = 10000 };

enum { REST_FACTOR = 20 }; /* the pause after a save, in times that it took to come into step */

#define LULL SECONDS(2)

/* A change that is under way may itself be waiting for one that we hold back. */
#define HOLDING_PATIENCE MILLISECONDS(250)

bool catalog_is_complete(const struct volume *volume)
{
    return volume->ready && !volume->has_leftovers && volume->unreadable_leaders == 0;
}

micros catalog_saving_due_at(const struct volume *volume)
{
    uint64_t changes = catalog_unsaved_changes(volume->catalog);
    if (!volume->saving.has_news || (changes < FEW_CHANGES && !volume->saving.is_requested) ||
        !catalog_is_complete(volume) || catalog_is_in_memory(volume->catalog))
        return NEVER;
    bool is_urgent = changes >= MANY_CHANGES || volume->saving.is_requested;
    return MIN(volume->saving.changed_at + LULL, is_urgent ? volume->saving.not_before : NEVER);
}

void catalog_saving_note_change(struct volume *volume)
{
    volume->saving.has_news = true;
    volume->saving.changed_at = clock_monotonic();
    if (catalog_saving_due_at(volume) < volume->maintenance_wakes_at)
        waiters_wake(&volume->maintenance);
}

void catalog_saving_request(struct volume *volume)
{
    volume->saving.is_requested = true;
    volume->saving.not_before = 0;
    catalog_saving_note_change(volume);
}

/* The state is read first, so that a commit during the reading leaves the digests out of date. */
static MAY_YIELD bool refresh_pack(struct volume *volume, unsigned pack)
{
    struct drive_handle *drive = volume->drives[pack];
    struct pack_status now;
    struct pack_state recorded;
    struct error ignored; /* it costs only time, after a crash */
    if (!drive_status(drive, &now, &ignored))
        return false;
    if (catalog_get_digests(volume->catalog, pack, &recorded, NULL) &&
        recorded.identity == now.identity && recorded.commit_number == now.commit_number)
        return true;
    struct run sectors = {0, model_usable_sectors(drive->model)};
    size_t size = span_digests_size(sectors.count);
    uint8_t *digests = allocate(size);
    bool was_read = drive_read_digests(drive, sectors, digests, &ignored);
    if (was_read)
        catalog_put_digests(volume->catalog, pack,
                            (struct pack_state){now.identity, now.commit_number},
                            reader_over(digests, size));
    free(digests);
    return was_read;
}

bool catalog_refresh_digests(struct volume *volume, micros deadline)
{
    for (unsigned pack = 0; pack < volume->drive_count; pack++)
        if (clock_monotonic() >= deadline || !volume->ready || !refresh_pack(volume, pack))
            return false;
    return true;
}

/* Changes are let through again, but none can start before the caller next yields. */
static MAY_YIELD bool come_into_step(struct volume *volume)
{
    micros give_up = clock_monotonic() + HOLDING_PATIENCE;
    volume->saving.holds_changes = true;
    while (volume->changes_under_way > 0 && waiters_wait_until(&volume->maintenance, give_up))
        continue;
    bool is_in_step = volume->changes_under_way == 0 && catalog_refresh_digests(volume, NEVER) &&
                      catalog_is_complete(volume);
    volume->saving.holds_changes = false;
    waiters_wake(&volume->state_changed);
    return is_in_step;
}

/* Most of the reading is done before any change is held back. If it fails, the next change has it
 * tried again. */
void catalog_saving_run(struct volume *volume)
{
    micros start = clock_monotonic();
    volume->saving.has_news = false;
    bool is_in_step = catalog_refresh_digests(volume, NEVER) && come_into_step(volume);
    micros cost = clock_monotonic() - start;
    if (is_in_step) {
        volume->saving.is_requested = false;
        catalog_save_uptime(volume->catalog, volume_uptime(volume));
        volume->catalog_saves += catalog_save(volume->catalog);
    }
    volume->saving.not_before = clock_monotonic() + REST_FACTOR * cost;
}

unsigned catalog_saving_count(const struct volume *volume)
{
    return volume->catalog_saves;
}

/* Holds work back while the volume is restarted, rebuilt or scavenged, or its catalog saved. */
#include "fs/volume/catalog_saving.h"
#include "fs/volume/idle_memory.h"
#include "fs/volume/state.h"

#define READY_PATIENCE SECONDS(20)

bool volume_is_ready(const struct volume *volume)
{
    return volume->ready;
}

bool volume_wait_until_ready(struct volume *volume, struct error *err)
{
    idle_memory_note_use(volume);
    for (micros give_up = volume->ready ? 0 : clock_monotonic() + READY_PATIENCE; !volume->ready;)
        if (!waiters_wait_until(&volume->state_changed, give_up))
            return error_set(err, FAULT_TRANSIENT, "The file system is restarting; try again");
    return true;
}

bool volume_enter_change(struct volume *volume, struct error *err)
{
    do {
        while (volume->saving.holds_changes)
            waiters_wait(&volume->state_changed);
        if (!volume_wait_until_ready(volume, err))
            return false;
    } while (volume->saving.holds_changes);
    volume->changes_under_way++;
    generations_reserve(volume);
    return true;
}

void volume_leave_change(struct volume *volume)
{
    if (--volume->changes_under_way == 0 && (!volume->ready || volume->saving.holds_changes))
        waiters_wake(&volume->maintenance);
    catalog_saving_note_change(volume);
}

bool volume_pause(struct volume *volume, struct error *err)
{
    if (!volume_wait_until_ready(volume, err))
        return false;
    volume->ready = false;
    volume->paused = true;
    while (volume->changes_under_way > 0)
        waiters_wait(&volume->maintenance);
    mutex_lock(&volume->leaders); /* read dates may be on their way */
    return true;
}

void volume_resume(struct volume *volume, bool was_changed)
{
    mutex_unlock(&volume->leaders);
    volume->paused = false;
    idle_memory_note_use(volume);
    if (was_changed)
        catalog_condemn(volume->catalog);
    volume->ready = !was_changed && !volume->controller_lost && catalog_trust(volume->catalog);
    waiters_wake(&volume->maintenance);
    waiters_wake(&volume->state_changed);
}

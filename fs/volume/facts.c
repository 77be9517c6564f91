/* What the floors above may know of a volume, and the watcher that they give it. */
#include "fs/volume/state.h"

void volume_tell_watcher(struct volume *volume, const char *name)
{
    if (volume->watcher.appeared)
        volume->watcher.appeared(volume->watcher.argument, name);
}

uint64_t volume_identity(const struct volume *volume)
{
    return volume->identity;
}

int64_t volume_created(const struct volume *volume)
{
    return volume->created;
}

struct catalog *volume_catalog(const struct volume *volume)
{
    return volume->catalog;
}

struct trident_link *volume_link(const struct volume *volume)
{
    return volume->link;
}

const char *volume_folder(const struct volume *volume)
{
    return volume->folder;
}

const struct model *volume_model(const struct volume *volume)
{
    return volume->options.model;
}

struct ledger *volume_ledger(struct volume *volume)
{
    return &volume->ledger;
}

struct volume_counts volume_counts(const struct volume *volume)
{
    return (struct volume_counts){.drives = volume->drive_count,
                                  .units = volume->unit_count,
                                  .most_packs =
                                      MAX(volume->options.most_packs, volume->drive_count),
                                  .locks = volume->lock_count,
                                  .unreadable_leaders = volume->unreadable_leaders,
                                  .rebuilds = volume->rebuilds,
                                  .controller_restarts = volume->controller_restarts,
                                  .last_generation = volume->last_generation,
                                  .has_leftovers = volume->has_leftovers};
}

struct drive_handle *volume_drive(const struct volume *volume, unsigned number)
{
    return volume->drives[number];
}

struct unit *volume_unit(const struct volume *volume, unsigned number)
{
    return volume->units[number];
}

void volume_watch(struct volume *volume, struct volume_watcher watcher)
{
    volume->watcher = watcher;
}

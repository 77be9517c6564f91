/* Starts the floors in order, ends them, and sums up their state. */
#include "fs/fs.h"
#include "fs/accounts/accounts.h"
#include "fs/accounts/floor.h"
#include "fs/catalog/totals.h"
#include "fs/files/handles.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/structure.h"

#include <stdlib.h>

static MAY_YIELD bool load_records(void *fs, struct error *err)
{
    return accounts_load(fs, err);
}

static void free_floors(struct fs *fs)
{
    open_files_free(fs);
    accounts_free(fs);
    free(fs);
}

struct fs *fs_open(const struct volume_options *options, struct error *err)
{
    struct fs *fs = allocate(sizeof *fs);
    fs->accounts = accounts_new();
    if (!volume_open(&fs->volume, options, (struct volume_owner){load_records, fs}, err)) {
        free_floors(fs);
        return NULL;
    }
    open_files_start(fs);
    return fs;
}

void fs_close(struct fs *fs)
{
    open_files_stop(fs);
    volume_close(fs->volume);
    free_floors(fs);
}

void fs_watch(struct fs *fs, struct volume_watcher watcher)
{
    volume_watch(fs->volume, watcher);
}

/* Adding up a few directories now and then is less work than keeping a running total. */
static bool total_usage(struct fs *fs, struct usage *usage, struct error *err)
{
    enum { FEW_DIRECTORIES = 500 };
    return accounts_count(fs) <= FEW_DIRECTORIES ? catalog_usage(fs_catalog(fs), NULL, usage, err)
                                                 : catalog_grand_total(fs_catalog(fs), usage, err);
}

bool fs_status(struct fs *fs, struct fs_status *status, struct error *err)
{
    if (!fs_wait_until_ready(fs, err))
        return false;
    struct volume *volume = fs->volume;
    struct volume_counts counts = volume_counts(volume);
    *status = (struct fs_status){.packs = counts.drives,
                                 .units = counts.units,
                                 .most_packs = counts.most_packs,
                                 .accounts = (unsigned)accounts_count(fs),
                                 .open_files = counts.locks,
                                 .unreadable_leaders = counts.unreadable_leaders,
                                 .rebuilds = counts.rebuilds,
                                 .buffers = BUFFER_COUNT,
                                 .buffers_in_use = buffers_in_use(volume_link(volume)),
                                 .controller_restarts = counts.controller_restarts};
    for (unsigned i = 0; i < counts.units; i++)
        status->free_pages += unit_free_pages(volume, volume_unit(volume, i));
    const struct model *model = volume_model(volume);
    status->pages_to_come = (uint64_t)(status->most_packs - status->packs) *
                            model_whole_units(model) * unit_capacity(model);
    return total_usage(fs, &status->usage, err);
}

bool fs_pack_status(struct fs *fs, unsigned pack, struct pack_status *status, struct error *err)
{
    return volume_pack_status(fs->volume, pack, status, err);
}

#include "fs/backup/destination.h"

#include "fs/backup/manifest.h"

#include <stdlib.h>

enum { DAY = 24 * 3600 };

/* Packs are filled in the order in which they were made. */
static size_t pack_after(const struct shelf *shelf, uint64_t generation)
{
    size_t best = NO_PACK;
    for (size_t i = 0; i < shelf->pack_count; i++)
        if (shelf_is_writable(shelf, i) && shelf->packs[i].home.ledger.generation > generation &&
            (best == NO_PACK ||
             shelf->packs[i].home.ledger.generation < shelf->packs[best].home.ledger.generation))
            best = i;
    return best;
}

static const struct shelf_run *last_run(const struct shelf *shelf)
{
    for (size_t i = 0; i < shelf->run_count; i++)
        if (shelf_is_ours(shelf, shelf->runs[i].pack))
            return &shelf->runs[i];
    return NULL;
}

/* False if a manifest cannot be read, and so nothing is known to be spare. */
static MAY_YIELD bool mark_needed(struct shelf *shelf, bool *needed)
{
    int64_t expiry = clock_seconds() - (int64_t)shelf->backups->options.keep_days * DAY;
    for (size_t n = 0; n < shelf->run_count; n++) {
        const struct shelf_run *run = &shelf->runs[n];
        if (!shelf_is_ours(shelf, run->pack) || (run->ended <= expiry && run != last_run(shelf)))
            continue;
        struct manifest_heading heading;
        struct copy *copies;
        size_t count;
        struct error ignored;
        if (!manifest_load(shelf, run, &heading, &copies, &count, &ignored))
            return false;
        needed[run->pack] = true;
        for (size_t i = 0, pack; i < count; i++)
            if ((pack = shelf_find(shelf, copies[i].pack)) != NO_PACK)
                needed[pack] = true;
        free(copies);
    }
    return true;
}

/* Only a pack older than the last run's can be spare: later ones hold this run's copies. */
static MAY_YIELD size_t expired_pack(struct shelf *shelf)
{
    const struct shelf_run *last = last_run(shelf);
    bool *needed = allocate(shelf->pack_count + 1);
    size_t found = NO_PACK;
    if (last && shelf->unreadable == 0 && mark_needed(shelf, needed))
        for (size_t i = 0; i < shelf->pack_count && found == NO_PACK; i++)
            if (!needed[i] && shelf_is_writable(shelf, i) &&
                shelf->packs[i].home.ledger.generation <
                    shelf->packs[last->pack].home.ledger.generation)
                found = i;
    free(needed);
    return found;
}

size_t destination_after(const struct shelf *shelf, size_t pack)
{
    const struct shelf_run *last = last_run(shelf);
    if (pack != NO_PACK)
        return pack_after(shelf, shelf->packs[pack].home.ledger.generation);
    return pack_after(shelf, last ? shelf->packs[last->pack].home.ledger.generation - 1 : 0);
}

static MAY_YIELD bool move_on(struct shelf *shelf, size_t *pack, struct error *err)
{
    *pack = destination_after(shelf, *pack);
    if (*pack != NO_PACK)
        return true;
    size_t expired = expired_pack(shelf);
    if (!(expired == NO_PACK ? shelf_add_new(shelf, NULL, "", err)
                             : shelf_reuse(shelf, expired, err)))
        return false;
    *pack = shelf->pack_count - 1;
    return true;
}

bool destination_has_room(const struct fs *pack, uint32_t pages)
{
    for (unsigned i = 0; i < pack->unit_count; i++)
        if (!pack->units[i]->shunned && unit_room(pack->units[i]) >= pages)
            return true;
    return false;
}

struct fs *destination_with_room(struct shelf *shelf, size_t *pack, uint32_t pages,
                                 struct error *err)
{
    if (pages > unit_capacity(shelf->backups->options.model)) {
        error_format(err, FAULT_INVALID, "it is too large for a %s backup pack",
                     shelf->backups->options.model->name);
        return NULL;
    }
    for (bool first = true; (first && *pack != NO_PACK) || move_on(shelf, pack, err);
         first = false) {
        struct fs *fs = shelf_use(shelf, *pack, err);
        if (!fs || destination_has_room(fs, pages))
            return fs;
    }
    return NULL;
}

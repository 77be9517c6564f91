/* Marks what the runs list, and frees the rest. */
#include "fs/backup/sweep.h"

#include "base/log.h"
#include "base/parallel.h"
#include "base/text.h"
#include "fs/backup/copies.h"
#include "fs/backup/runs.h"
#include "fs/backup/snapshot.h"
#include "fs/volume/leader_update.h"

#include <stdlib.h>
#include <unistd.h>

enum { SWEEPERS = 32, FILES_BETWEEN_YIELDS = 256 };

struct sweep {
    struct number_set wanted; /* names, each with its pack's generation */
    uint32_t run;
    uint32_t unlisted_up_to; /* the last run that cannot say which copies it needs */

    struct volume *pack;
    uint64_t generation;
    struct key_range left;
    unsigned seen, kept, freed;
};

static void want_copy(void *argument, const struct copy *copy)
{
    char name[NAME_SIZE];
    copy_name(copy, name);
    number_set_add(&((struct sweep *)argument)->wanted, number_for_name(name, copy->pack));
}

static void want_part(void *argument, const struct manifest_part *part, bool was_read)
{
    struct sweep *sweep = argument;
    for (unsigned twin = 0; twin < PART_TWINS; twin++) {
        char name[NAME_SIZE];
        part_name(part, twin, name);
        number_set_add(&sweep->wanted, number_for_name(name, sweep->generation));
    }
}

static MAY_YIELD void find_wanted(struct sweep *sweep, struct shelf *shelf)
{
    struct number_set parts = {0};
    for (size_t i = 0; i < shelf->run_count; i++) {
        const struct shelf_run *run = &shelf->runs[i];
        struct error ignored;
        if (!shelf_is_ours(shelf, run->pack))
            continue;
        sweep->generation = shelf->packs[run->pack].home.ledger.generation;
        if (!run_walk(shelf, run,
                      &(struct manifest_walk){want_copy, sweep, .parts_seen = &parts,
                                              .end_part = want_part},
                      &ignored))
            sweep->unlisted_up_to = MAX(sweep->unlisted_up_to, run->number);
    }
    free(parts.slots);
}

static bool is_wanted(const struct sweep *sweep, const char *name)
{
    if (number_set_has(&sweep->wanted, number_for_name(name, sweep->generation)))
        return true;
    if (text_starts_with(name, COPY_DIRECTORY))
        return copy_made_in(name) == sweep->run || copy_made_in(name) <= sweep->unlisted_up_to;
    return !text_starts_with(name, PART_DIRECTORY) || sweep->unlisted_up_to > 0;
}

static MAY_YIELD void free_unwanted(void *argument)
{
    struct sweep *sweep = argument;
    struct error err;
    for (struct file_info file;
         catalog_first(volume_catalog(sweep->pack), &sweep->left, &file, &err);) {
        sweep->left.from = key_after(file.name);
        if (++sweep->seen % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
        if (file.flags & FILE_STRUCTURAL)
            continue;
        /* Parts are no gain: they may be those of the run under way, which will write them again.
         */
        if (!is_wanted(sweep, file.name) && file_erase(sweep->pack, &file, &err))
            sweep->freed += !text_starts_with(file.name, PART_DIRECTORY);
        else
            sweep->kept++;
    }
    sweep->kept += err.fault != FAULT_NOT_FOUND; /* it is not known to be empty */
}

/* The disk is known by our packs, so the last of them stays. */
static MAY_YIELD bool remove_pack(struct shelf *shelf, size_t pack)
{
    unsigned others = 0;
    for (size_t i = 0; i < shelf->pack_count; i++)
        others += i != pack && shelf_is_writable(shelf, i);
    for (size_t i = 0; i < shelf->run_count; i++)
        if (shelf->runs[i].pack == pack)
            return false;
    shelf_put_away(shelf);
    if (others == 0 || unlink(shelf->packs[pack].path) < 0)
        return false;
    log_info("removed the backup pack %s, which no run needs", shelf->packs[pack].home.id);
    shelf->packs[pack].path[0] = '\0';
    return true;
}

bool sweep_packs(struct shelf *shelf, uint32_t run, size_t pack_in_use)
{
    struct sweep sweep = {.run = run};
    find_wanted(&sweep, shelf);
    for (size_t pack = shelf->pack_count; pack-- > 0;) {
        struct error err;
        if (!shelf_is_writable(shelf, pack) || !(sweep.pack = shelf_write(shelf, pack, &err)))
            continue;
        sweep.generation = shelf->packs[pack].home.ledger.generation;
        sweep.left = every_key();
        sweep.kept = 0;
        run_in_parallel(SWEEPERS, free_unwanted, &sweep);
        if (sweep.kept == 0 && pack != pack_in_use)
            sweep.freed += remove_pack(shelf, pack);
    }
    free(sweep.wanted.slots);
    return sweep.freed > 0;
}

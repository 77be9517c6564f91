/* Chooses which deleted files to give up, and frees them in batches. */
#include "fs/volume/deleted_room.h"

#include "base/log_flood.h"
#include "base/text.h"
#include "fs/catalog/hidden.h"
#include "fs/volume/leader_io.h"
#include "fs/volume/retire.h"

#include <stdlib.h>
#include <sys/statvfs.h>

enum { BATCH_FILES = 32, FILES_BETWEEN_YIELDS = 256, DAY = 24 * 3600 };

/* For what a pack writes besides pages, and for the catalog. */
enum { HOST_MARGIN_BYTES = 1 << 20 };

struct batch {
    struct file_info files[BATCH_FILES];
    size_t count;
    uint64_t freed_pages;
};

/* Which files to give up, from the oldest on. */
struct wish {
    int unit;
    uint64_t pages;
    micros deleted_by; /* an uptime */
};

static uint32_t room_of(const struct file_info *file)
{
    return ROUND_UP(pages_for_size(file->size), 2);
}

uint32_t unit_free_pages(const struct fs *fs, const struct unit *unit)
{
    return unit_room(unit) +
           (unit_is_writable(unit) ? catalog_deleted_pages(fs->catalog, unit->number) : 0);
}

/* The files are on one unit. One whose label is ruined is forgotten, and left to the Scavenger. */
static MAY_YIELD bool free_together(struct fs *fs, const struct file_info *files, size_t count,
                                    uint64_t *freed_pages, struct error *err)
{
    bool all_freed = files_free(fs, files, count, err);
    if (!all_freed && err->fault != FAULT_DAMAGED)
        return false;
    for (size_t i = 0; i < count; i++) {
        if (all_freed || file_free(fs, &files[i], err))
            *freed_pages += room_of(&files[i]);
        else if (err->fault != FAULT_DAMAGED)
            return false;
        catalog_drop_hidden(fs->catalog, HIDDEN_DELETED, &files[i]);
    }
    return true;
}

static int by_unit(const void *first, const void *second)
{
    const struct file_info *a = first, *b = second;
    return (a->unit > b->unit) - (a->unit < b->unit);
}

/* A unit that fails does not stop the others. */
static MAY_YIELD bool free_batch(struct fs *fs, struct batch *batch, struct error *err)
{
    qsort(batch->files, batch->count, sizeof *batch->files, by_unit);
    bool freed = true;
    for (size_t start = 0, end = 0; start < batch->count; start = end) {
        while (end < batch->count && batch->files[end].unit == batch->files[start].unit)
            end++;
        struct error why;
        if (!free_together(fs, batch->files + start, end - start, &batch->freed_pages, &why))
            freed = error_copy(err, &why);
    }
    batch->count = 0;
    return freed;
}

static MAY_YIELD bool begin(struct fs *fs, struct error *err)
{
    if (!fs_enter_change(fs, err))
        return false;
    turnstile_enter(&fs->deleted.changing);
    return true;
}

static void end(struct fs *fs)
{
    turnstile_leave(&fs->deleted.changing);
    fs_leave_change(fs);
}

/* Returns the pages that it freed. */
static MAY_YIELD uint64_t give_up(struct fs *fs, struct wish wish)
{
    struct batch *batch = allocate(sizeof *batch);
    struct file_info file = {.generation = 0};
    do {
        for (uint64_t pages = batch->freed_pages;
             batch->count < BATCH_FILES && pages < wish.pages &&
             catalog_oldest_deleted(fs->catalog, wish.unit, file.generation, &file) &&
             file.deleted_uptime <= wish.deleted_by;) {
            if (!unit_is_writable(fs->units[file.unit]))
                continue;
            batch->files[batch->count++] = file;
            pages += room_of(&file);
        }
        struct error err;
        if (batch->count == 0)
            break;
        if (!free_batch(fs, batch, &err))
            log_sparingly(log_warning, "cannot free deleted files: %s", err.text);
    } while (!fs->closing);
    uint64_t freed = batch->freed_pages;
    free(batch);
    return freed;
}

/* The drive is asked each time round. Other stores may take the room as fast as it is made, and a
 * drive that was read-only a moment ago was last heard to have none. */
static MAY_YIELD bool clear_unit(struct fs *fs, struct unit *unit, uint32_t pages)
{
    struct pack_status status;
    while (drive_status(unit->drive, &status, &(struct error){0}) && !status.read_only) {
        if (unit_room(unit) >= pages)
            return true;
        if (unit_free_pages(fs, unit) < pages ||
            !give_up(fs, (struct wish){(int)unit->number, pages - unit_room(unit), NEVER}))
            break;
    }
    return false;
}

bool deleted_make_room_on(struct fs *fs, struct unit *unit, uint32_t pages)
{
    if (!begin(fs, &(struct error){0}))
        return false;
    bool has_room = clear_unit(fs, unit, pages);
    end(fs);
    return has_room;
}

/* Of the units that could have the room, one that has it, or else the one with the oldest file. */
static struct unit *unit_to_clear(struct fs *fs, uint32_t pages, const bool *passed_over)
{
    struct unit *best = NULL;
    uint64_t oldest = UINT64_MAX;
    for (unsigned i = 0; i < fs->unit_count; i++) {
        struct unit *unit = fs->units[i];
        struct file_info file;
        if (passed_over[i] || unit->shunned || unit_free_pages(fs, unit) < pages)
            continue;
        if (unit_room(unit) >= pages)
            return unit;
        if (catalog_oldest_deleted(fs->catalog, (int)i, 0, &file) && file.generation < oldest) {
            oldest = file.generation;
            best = unit;
        }
    }
    return best;
}

bool deleted_make_room(struct fs *fs, uint32_t pages, const struct unit *except)
{
    if (!begin(fs, &(struct error){0}))
        return false;
    bool passed_over[COUNT_OF(fs->units)] = {false};
    if (except)
        passed_over[except->number] = true;
    struct unit *unit;
    while ((unit = unit_to_clear(fs, pages, passed_over)) && !clear_unit(fs, unit, pages))
        passed_over[unit->number] = true;
    end(fs);
    return unit;
}

static MAY_YIELD bool give_up_bytes(struct fs *fs, uint64_t bytes)
{
    uint64_t pages = bytes / PAGE_BYTES + (bytes % PAGE_BYTES > 0);
    return give_up(fs, (struct wish){ANY_UNIT, pages, NEVER}) > 0;
}

bool deleted_give_up_host_room(struct fs *fs, uint64_t bytes)
{
    if (!begin(fs, &(struct error){0}))
        return false;
    bool freed = give_up_bytes(fs, bytes);
    end(fs);
    return freed;
}

/* A write that tridentd refuses has already failed its store, so room is made beforehand, for
 * every buffer that may be on its way to the disk. */
static uint64_t host_shortfall(const struct fs *fs, uint64_t bytes)
{
    char packs[PATH_MAX];
    struct statvfs disk;
    text_format(packs, sizeof packs, "%s/packs", fs->folder);
    if (statvfs(packs, &disk) < 0 || disk.f_blocks == 0)
        return 0;
    uint64_t room = (uint64_t)disk.f_bavail * disk.f_frsize;
    uint64_t wanted = ((uint64_t)fs->options.host_reserve_mb << 20) + HOST_MARGIN_BYTES + bytes +
                      (uint64_t)buffers_in_use(fs->link) * BUFFER_PAGES * PAGE_BYTES;
    return wanted > room ? wanted - room : 0;
}

static bool may_have_deleted_files(const struct fs *fs)
{
    return fs->deleted.tidy_at != NEVER;
}

void deleted_make_host_room(struct fs *fs, uint64_t bytes)
{
    if (!may_have_deleted_files(fs) || host_shortfall(fs, bytes) == 0 ||
        !begin(fs, &(struct error){0}))
        return;
    give_up_bytes(fs, host_shortfall(fs, bytes));
    end(fs);
}

void deleted_expire(struct fs *fs)
{
    if (!may_have_deleted_files(fs) || !begin(fs, &(struct error){0}))
        return;
    micros lifetime = SECONDS(DAY) * fs->options.undelete_days;
    give_up(fs, (struct wish){ANY_UNIT, UINT64_MAX, fs_uptime(fs) - lifetime});
    end(fs);
}

/* The keeper must not wait for the file system to be ready, since that is its own work. */
void deleted_tidy(struct fs *fs)
{
    struct error ignored;
    if (fs->ready && fs->has_leftovers && fs_enter_change(fs, &ignored)) {
        leftovers_retire_all(fs);
        fs_leave_change(fs);
    }
    if (fs->ready)
        deleted_expire(fs);
    if (fs->ready)
        deleted_make_host_room(fs, 0);
    bool has_more = !fs->ready || fs->has_leftovers ||
                    catalog_oldest_deleted(fs->catalog, ANY_UNIT, 0, &(struct file_info){0});
    fs->deleted.tidy_at = has_more ? clock_monotonic() + TIDYING_INTERVAL : NEVER;
}

bool deleted_purge(struct fs *fs, const struct key_range *range, bool only_check, struct error *err)
{
    if (!begin(fs, err))
        return false;
    struct batch *batch = allocate(sizeof *batch);
    struct key_range rest = *range;
    struct file_info file;
    bool sound = true;
    for (unsigned seen = 1;
         sound && catalog_first_hidden(fs->catalog, HIDDEN_DELETED, &rest, &file, err); seen++) {
        rest.from = keys_of_hidden(&file).to;
        if (!only_check)
            batch->files[batch->count++] = file;
        else if (seen % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
        sound = file_check_writable(fs, &file, err) &&
                (batch->count < BATCH_FILES || free_batch(fs, batch, err));
    }
    sound = sound && err->fault == FAULT_NOT_FOUND && free_batch(fs, batch, err);
    free(batch);
    end(fs);
    return sound;
}

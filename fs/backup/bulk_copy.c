#include "fs/backup/bulk_copy.h"

#include "base/crew.h"
#include "base/text.h"
#include "fs/backup/copying.h"
#include "fs/backup/destination.h"
#include "fs/backup/manifest.h"

enum { COPIERS = 96, FILES_BETWEEN_YIELDS = 256 };

struct bulk {
    const struct bulk_order *order;
    struct backups *backups;
    struct fs *pack;
    struct key_range left;
    uint32_t pages_on_their_way;
    unsigned seen;
    bool has_failed;
};

/* Leaves the file at the front of what is left. */
static MAY_YIELD bool find_next(struct bulk *bulk, struct file_info *file)
{
    const struct bulk_order *order = bulk->order;
    for (struct error ignored;; bulk->left.from = key_after(file->name)) {
        if (++bulk->seen % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
        if (bulk->has_failed || bulk->backups->must_stop || clock_seconds() >= order->stop_at ||
            !catalog_first(bulk->backups->fs->catalog, &bulk->left, file, &ignored))
            return false;
        if (order->is_wanted(order->argument, file) &&
            pages_for_size(file->size) <= unit_capacity(bulk->backups->options.model))
            return true;
    }
}

static MAY_YIELD void copy_while_there_is_room(void *argument)
{
    struct bulk *bulk = argument;
    for (struct file_info file; find_next(bulk, &file);) {
        uint32_t pages = pages_for_size(file.size);
        if (!destination_has_room(bulk->pack, bulk->pages_on_their_way + pages))
            return;
        bulk->left.from = key_after(file.name);
        text_copy(bulk->backups->working_on, NAME_SIZE, file.name);
        struct file_info stored = file;
        copy_name(&(struct copy){.made_from = file.generation, .made_in = bulk->order->run},
                  stored.name);
        struct error err;
        bool is_files_fault;
        bulk->pages_on_their_way += ROUND_UP(pages, 2);
        if (file_copy(bulk->backups->fs, &file, bulk->pack, &stored, NULL, &is_files_fault, &err))
            bulk->order->copied(bulk->order->argument, &file);
        else if (!is_files_fault || err.fault == FAULT_TRANSIENT)
            bulk->has_failed = true;
        bulk->pages_on_their_way -= ROUND_UP(pages, 2);
    }
}

void copy_in_bulk(const struct bulk_order *order)
{
    struct key_range all[2];
    keys_with_prefix("<", all);
    struct bulk bulk = {.order = order, .backups = order->shelf->backups, .left = all[1]};
    struct error ignored;
    for (struct file_info file;
         find_next(&bulk, &file) &&
         (bulk.pack = destination_with_room(order->shelf, order->pack, pages_for_size(file.size),
                                            &ignored));)
        crew_run(COPIERS, copy_while_there_is_room, &bulk);
}

/* Copies many files at once, so that they share flushes. It only gets a run ahead: a file that
 * gives any trouble is left for the sweep, which meets it again and knows what to do. */
#pragma once

#include "fs/backup/shelf.h"

struct bulk_order {
    struct shelf *shelf;
    size_t *pack; /* as destination_with_room() takes it */
    uint32_t run;
    int64_t stop_at;
    bool (*is_wanted)(void *argument, const struct file_info *file);
    void (*copied)(void *argument, const struct file_info *file);
    void *argument;
};

MAY_YIELD void copy_in_bulk(const struct bulk_order *order);

/* Brings back many files at once, so that they share flushes. Each is still a commit of its own.
 * This only gets a restore ahead: a file whose name is in use, or that gives any trouble, is left
 * to be dealt with in its turn. */
#pragma once

#include "fs/backup/restore_plan.h"

enum { MOST_IN_BATCH = 1024 };

struct batched_copy {
    bool is_back;
    struct plan plan; /* if it is */
};

/* Returns how many of the list, from its start, it has filled in `batch` for: at least one. */
MAY_YIELD size_t restore_batch(struct restoring *r, const struct selected_copy *list, size_t count,
                               struct batched_copy *batch);

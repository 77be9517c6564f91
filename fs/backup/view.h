/* Views that show only part of the backup, for someone who is not a wheel. */
#pragma once

#include "fs/backup/shelf.h"

struct view_filter {
    /* Asked of each run, newest first, and then of each of its files. */
    MAY_YIELD bool (*enters)(void *argument, struct shelf *shelf, const struct shelf_run *run);
    MAY_YIELD bool (*allows)(void *argument, const struct copy *copy);
    void *argument;
};

MAY_YIELD bool view_open_filtered(struct backups *backups, const struct backup_source *source,
                                  const struct view_filter *filter, const struct reporter *reporter,
                                  struct backup_view *view, struct error *err);

static inline bool view_is_one_run(const struct backup_source *source)
{
    return source->last_run_only || source->run || source->at;
}

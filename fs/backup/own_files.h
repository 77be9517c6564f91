/* The backup for someone who is not a wheel. They see only copies in a directory that they own,
 * which they could read when the run was made and may read now. */
#pragma once

#include "fs/backup/backup.h"

struct own_copies {
    struct copy_list copies; /* in listing order; those of one name newest first */
    struct kept_run *runs;   /* that were looked in, newest first; only their numbers and dates */
    size_t run_count;
    struct error gap; /* why some may have been missed, if they may */
};

/* The source must have a spec. The result must be freed, even after a failure. */
MAY_YIELD bool own_copies_find(const struct user *user, struct backups *backups,
                               const struct backup_source *source, struct own_copies *found,
                               struct error *err);
void own_copies_free(struct own_copies *found);

/* Nothing is overwritten. A missing file gets its name back; a damaged one, or from a chosen run
 * any that differs, gets a new version. The reporter hears only after the backup has been let go.
 */
MAY_YIELD bool own_copies_restore(const struct user *user, struct backups *backups,
                                  const struct backup_source *source,
                                  const struct reporter *reporter, struct restore_summary *summary,
                                  struct error *err);

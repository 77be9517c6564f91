/* Changes to existing files, below the checks of who may make them. */
#pragma once

#include "fs/volume/leader_io.h"

/* Each takes the file out of the catalog, durably. The first frees it for good, and the second
 * keeps it as a deleted file. The caller holds its lock. */
MAY_YIELD bool file_erase(struct volume *volume, const struct file_info *file, struct error *err);
MAY_YIELD bool file_hide(struct volume *volume, const struct file_info *file, struct error *err);

/* Refuses a file that could not give up its name now, because of a pack that cannot be written. */
MAY_YIELD bool file_check_removable(struct volume *volume, const struct file_info *file,
                                    struct error *err);

/* Makes the leader of the file known as `old_name` say what `file` says. The caller holds the locks
 * of both names. */
MAY_YIELD bool file_relabel(struct volume *volume, const char *old_name, struct file_info *file,
                            struct error *err);

void read_date_note(struct volume *volume, const char *name);
void backup_date_note(struct volume *volume, const struct file_info *file,
                      int64_t when); /* saved with them */
MAY_YIELD bool
read_dates_save_batch(struct volume *volume); /* false when there are none, or it cannot */

/* Changes to existing files, below the checks of who may make them. */
#pragma once

#include "fs/state.h"

/* Frees the file's pages durably, and leaves the catalog alone. */
MAY_YIELD bool file_free(struct fs *fs, const struct file_info *file, struct error *err);

/* The same, and its entry too. The caller holds its lock. */
MAY_YIELD bool file_erase(struct fs *fs, const struct file_info *file, struct error *err);

/* Makes the leader of the file known as `old_name` say what `file` says. The caller holds the locks
 * of both names. */
MAY_YIELD bool file_relabel(struct fs *fs, const char *old_name, struct file_info *file,
                            struct error *err);

void read_date_note(struct fs *fs, const char *name);
void backup_date_note(struct fs *fs, const struct file_info *file,
                      int64_t when);                 /* saved with them */
MAY_YIELD bool read_dates_save_batch(struct fs *fs); /* false when there are none, or it cannot */

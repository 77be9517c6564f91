#pragma once

#include "fs/state.h"

/* Writes a file to another file system as `new`, in place of `replaced` unless that is NULL.
 * `source_failed` says which side a failure was on. */
MAY_YIELD bool file_copy(struct fs *from, const struct file_info *file, struct fs *to,
                         struct file_info *new, const struct file_info *replaced,
                         bool *source_failed, struct error *err);

MAY_YIELD bool file_is_readable(struct fs *fs, const struct file_info *file, struct error *err);

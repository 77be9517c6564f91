/* Moving a file's contents from one file system to another, and checking them on the way. */
#pragma once

#include "fs/volume/page_writer.h"

/* Reads it all, and compares it with its checksum if that is known. */
MAY_YIELD bool file_is_readable(struct volume *volume, const struct file_info *file,
                                struct error *err);

/* Leaves the writer finished, for the caller to install and close; or after a failure, closed.
 * `source_failed` says which side that was on. */
MAY_YIELD bool file_copy_into(struct page_writer *writer, struct volume *to, struct volume *from,
                              const struct file_info *file, bool *source_failed, struct error *err);

/* Hands the contents to `take`, which may be NULL, and then checks them. */
struct sink {
    MAY_YIELD bool (*take)(void *argument, const uint8_t *bytes, size_t length, struct error *err);
    void *argument;
};

MAY_YIELD bool file_pour(struct volume *from, const struct file_info *file, struct sink sink,
                         bool *source_failed, struct error *err);

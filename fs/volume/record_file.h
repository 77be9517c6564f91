/* Small files that hold one of our own records: accounts, and the system's parameters. */
#pragma once

#include "fs/names/fields.h"
#include "fs/volume/page_writer.h"

MAY_YIELD bool record_file_load(struct volume *volume, const struct file_info *file,
                                const struct schema *schema, void *record, struct error *err);

/* Whoever changes a record holds this lock from reading it to saving it. */
MAY_YIELD void record_files_lock(struct volume *volume);
void record_files_unlock(struct volume *volume);
MAY_YIELD bool record_file_save(struct volume *volume, const char *name,
                                const struct schema *schema, const void *record, struct error *err);

/* For files that are small enough to hold in memory. `replaced` may be NULL. */
MAY_YIELD bool file_read_whole(struct volume *volume, const struct file_info *file,
                               struct writer *contents, struct error *err);
MAY_YIELD bool file_write_whole(struct volume *volume, const char *name,
                                const struct writer *contents, const struct file_info *replaced,
                                struct error *err);

/* Commits a finished file and enters it, then frees the one it replaces, if any. Its identity is
 * new unless it has one already. It has succeeded once the new file is committed: if the old
 * one's pack cannot be written, that is freed later. */
MAY_YIELD bool file_install(struct page_writer *writer, struct file_info *file,
                            const struct file_info *replaced, struct error *err);

/* The same, but a user's file that it replaces is kept as a deleted file. */
MAY_YIELD bool file_install_keeping(struct page_writer *writer, struct file_info *file,
                                    const struct file_info *replaced, struct error *err);

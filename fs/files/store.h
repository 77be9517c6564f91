/* Storing a file. Until store_commit() has returned, nobody sees it and a crash leaves nothing. */
#pragma once

#include "base/bytes.h"
#include "fs/accounts/user.h"

/* The expected size is a hint; 0 will do. A creation date of TIME_UNSET means now. The user must
 * outlive the store, and a store that has opened must be closed. */
MAY_YIELD struct store *store_open(const struct user *user, const struct file_spec *spec,
                                   const struct content_attributes *content, uint64_t expected_size,
                                   struct error *err);

/* The file as it will be, but for its size. */
const struct file_info *store_file(const struct store *store);

bool store_overwrites(const struct store *store);

/* For a file with a past: it keeps that author, and those write and read dates, where they are set.
 */
void store_keep_history(struct store *store, const struct file_info *past, bool with_protection);

void store_add_flags(struct store *store, uint32_t flags);

/* The file will be open to nobody whom the limit leaves out. */
void store_narrow(struct store *store, const struct protection *limit);

/* May be called while the first data is awaited, to have less to do once it comes. */
MAY_YIELD void store_prepare(struct store *store);

MAY_YIELD bool store_write(struct store *store, const uint8_t *bytes, size_t length,
                           struct error *err);
MAY_YIELD bool store_commit(struct store *store, struct error *err);
MAY_YIELD void store_close(struct store *store);

/* All of those, for contents that are in memory. */
MAY_YIELD bool store_whole(const struct user *user, const struct file_spec *spec,
                           enum file_type type, struct reader contents, struct file_info *stored,
                           struct error *err);

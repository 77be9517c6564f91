/* Reading a file. It gives the bytes that were stored, or fails and names the file. */
#pragma once

#include "base/bytes.h"
#include "fs/accounts/user.h"

/* Locks the file against change, and brings `file` up to date. */
MAY_YIELD struct retrieval *retrieval_open(const struct user *user, struct file_info *file,
                                           struct error *err);

void retrieval_keep_read_date(
    struct retrieval *retrieval); /* as it was: nobody is using the file */

/* Gives the next bytes, which last until the next call; none at the end of the file. */
MAY_YIELD bool retrieval_next(struct retrieval *retrieval, const uint8_t **bytes, size_t *length,
                              struct error *err);
MAY_YIELD void retrieval_close(struct retrieval *retrieval);

/* All of those. It appends the file, or if that is longer at least `enough` bytes of it. */
MAY_YIELD bool retrieve_whole(const struct user *user, struct file_info *file, size_t enough,
                              struct writer *contents, struct error *err);

/* Every account is in memory, so that a check costs no disk read and a change binds at once. */
#pragma once

#include "fs/accounts/accounts.h"
#include "fs/accounts/fs_handle.h"

struct account_entry {
    struct account account;
    uint8_t verified[DIGEST_BYTES]; /* the digest of a password that has matched */
    bool has_verified;
    bool doomed; /* being destroyed: account_find() passes over it */
    bool seen;
};

MAY_YIELD bool account_table_load(struct fs *fs, struct error *err);
MAY_YIELD bool account_table_load_one(struct fs *fs, const struct file_info *file,
                                      struct error *err);
void account_table_free(struct fs *fs);

/* All but its name, from a file that may be a copy on a backup pack. */
MAY_YIELD bool account_read(struct volume *volume, const struct file_info *file,
                            struct account *account, struct error *err);

struct account_entry *account_table_find(const struct fs *fs, const char *name);
const struct account *account_table_next_owned(const struct fs *fs, const char *owner,
                                               const char *after);

/* Writes the account's file, and only then changes the table. */
MAY_YIELD bool account_table_save(struct fs *fs, const struct account *account, struct error *err);
void account_table_remove(struct fs *fs, const char *name);

/* The sector table, cached by host block. A changed block stays here until a checkpoint. */
#pragma once

#include "trident/pack/pack.h"

enum { TABLE_DIRTY_SOFT_LIMIT = 64, TABLE_DIRTY_HARD_LIMIT = 128 };

struct table *table_new(struct pack *pack);
void table_free(struct table *table);

/* Each result is valid until the next call. NULL if the host fails. */
const struct entry *table_get(struct table *table, uint32_t sector, struct error *err);
struct entry *table_change(struct table *table, uint32_t sector, struct error *err);

/* As table_change(), but first claims the host's space, while a full disk can still be an ordinary
 * refusal. Until the next checkpoint, table_change() of that sector then cannot fail. */
struct entry *table_claim(struct table *table, uint32_t sector, struct error *err);

/* Makes the next table_get() go to the disk, if the disk is up to date. */
void table_forget(struct table *table, uint32_t sector);

bool table_is_dirty(const struct table *table, uint32_t sector);
size_t table_dirty_count(const struct table *table);

/* Hands over each changed block for writing. They count as clean from here on, but stay cached
 * until table_saved() says that the disk has them. */
void table_collect(struct table *table, void (*take)(void *, off_t at, const uint8_t *block),
                   void *argument);
void table_saved(struct table *table);

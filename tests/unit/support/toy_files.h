/* The simplest files that a pack can hold: consecutive pages whose contents follow from a number.
 */
#pragma once

#include "trident/pack/transaction.h"

struct toy {
    uint32_t serial, first, pages;
    uint32_t edition; /* of its first page */
};

struct outcome {
    bool known, durable;
    struct waiters waiters;
};

struct transaction *toy_begin(struct pack *pack);
bool toy_write(struct transaction *t, struct toy *toy);
bool toy_rewrite(struct transaction *t, const struct toy *toy);
void toy_start_commit(struct transaction *t, struct outcome *outcome);
bool toy_await(struct outcome *outcome);
bool toy_commit(struct transaction *t);

bool toy_is_whole(struct pack *pack, const struct toy *toy);
uint32_t live_sectors(const struct pack *pack);

/* Where in a pack file the sector's table entry lies, for tests that damage it. */
off_t entry_at(uint32_t sector);

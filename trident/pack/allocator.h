/* Free space: a bit table, and a summary of the room on each cylinder so that a search can pass
 * over full ones. It deals in whole host blocks, which is what keeps invariant P2. */
#pragma once

#include "trident/pack/pack.h"

struct allocator *allocator_new(struct pack *pack);
void allocator_free(struct allocator *allocator);

uint32_t allocator_room(const struct allocator *allocator, unsigned unit); /* in sectors */

/* Reserves up to `wanted` sectors in the unit that holds `near`: there if that is free, otherwise
 * further on. The unit's first sector as `near` means anywhere. The run is empty if it is full. */
struct run allocator_take(struct allocator *allocator, uint32_t near, uint32_t wanted);

/* Whether it could be given out, now or by a transaction that has it already. */
bool allocator_manages(const struct allocator *allocator, uint32_t sector);

/* Makes available the host blocks in the run that hold nothing live or bad. */
void allocator_release(struct allocator *allocator, struct run run);

/* Gives the same blocks' space back to the host. */
void pack_punch_unused(const struct pack *pack, struct run run);

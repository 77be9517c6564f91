/* The bad page table, in sector 0 as Xerox kept it. A page listed there is never given out again.
 */
#pragma once

#include "trident/pack/pack.h"

/* A damaged table lists none. One that the host cannot read is an error, lest it be replaced. */
bool bad_pages_load(struct pack *pack, struct error *err);
bool bad_pages_include(const struct pack *pack, uint32_t sector);
void bad_pages_add(struct pack *pack, uint32_t sector);

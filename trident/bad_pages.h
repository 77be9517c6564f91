/* The bad page table, in sector 0 as Xerox kept it. A page listed there is never given out again.
 */
#pragma once

#include "trident/pack.h"

enum { BAD_TABLE_SEAL = 0123456 };

void bad_pages_load(struct pack *pack);
bool bad_pages_include(const struct pack *pack, uint32_t sector);
void bad_pages_add(struct pack *pack, uint32_t sector);

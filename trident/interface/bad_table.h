/* The format of the bad page table, which lies in sector 0 as Xerox kept it. */
#pragma once

#include "trident/interface/model.h"

enum { BAD_TABLE_SEAL = 0123456, MOST_BAD_PAGES = 511 };

/* These deal in real addresses. A page without the seal lists none. */
size_t bad_table_decode(const uint8_t page[PAGE_BYTES], uint32_t addresses[MOST_BAD_PAGES]);
void bad_table_encode(const uint32_t *addresses, size_t count, uint8_t page[PAGE_BYTES]);

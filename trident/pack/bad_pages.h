/* The bad page table, in sector 0 as Xerox kept it. A page listed there is never given out again.
 */
#pragma once

#include "trident/pack/pack.h"

enum { BAD_TABLE_SEAL = 0123456 };

/* These deal in real addresses. A page without the seal lists none. */
size_t bad_table_decode(const uint8_t page[PAGE_BYTES], uint32_t addresses[MOST_BAD_PAGES]);
void bad_table_encode(const uint32_t *addresses, size_t count, uint8_t page[PAGE_BYTES]);

/* A damaged table lists none. One that the host cannot read is an error, lest it be replaced. */
bool bad_pages_load(struct pack *pack, struct error *err);
bool bad_pages_include(const struct pack *pack, uint32_t sector);
void bad_pages_add(struct pack *pack, uint32_t sector);

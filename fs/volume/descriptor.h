/* A unit's DiskDescriptor. We rely only on its last serial number; the bit table is kept for
 * Xerox's programs, which treat it as a hint. */
#pragma once

#include "fs/alto/formats.h"
#include "fs/volume/unit.h"

enum { LAST_STRUCTURAL_SERIAL = 102, SERIAL_BATCH = 1024, BIT_TABLE_AT = PAGE_BYTES };

uint32_t descriptor_size(const struct model *model);
uint32_t descriptor_data_pages(const struct model *model);

/* For a new unit, whose first `used` pages are taken. `vda` is the descriptor's first data page. */
void descriptor_encode(const struct unit *unit, uint32_t vda, uint32_t used, uint8_t *bytes);

/* For one that has been lost. It leaves a batch unused, in case later ones were deleted. */
void descriptor_set_last_serial(uint8_t *first_page, uint32_t highest_seen);

MAY_YIELD bool unit_take_serial(struct unit *unit, uint32_t *serial, struct error *err);
MAY_YIELD void descriptor_refresh(struct unit *unit);

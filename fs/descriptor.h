/* A unit's DiskDescriptor. We rely only on its last serial number; the bit table is kept for
 * Xerox's programs, which treat it as a hint. */
#pragma once

#include "fs/state.h"

enum { LAST_STRUCTURAL_SERIAL = 102 };

uint32_t descriptor_size(const struct model *model);

/* For a new unit, whose first `used` pages are taken. `vda` is the descriptor's first data page. */
void descriptor_encode(const struct unit *unit, uint32_t vda, uint32_t used, uint8_t *bytes);

MAY_YIELD bool unit_take_serial(struct unit *unit, uint32_t *serial, struct error *err);
MAY_YIELD void descriptor_refresh(struct unit *unit);

/* Recovering the catalog from the packs. */
#pragma once

#include "fs/volume/unit.h"

/* Makes the catalog afresh from the labels and leaders of every unit. */
MAY_YIELD bool volume_rebuild(struct volume *volume, struct error *err);

/* The same for some spans of sectors only, in a catalog that is right about the rest. `spans` has a
 * bitmap for each pack. After FAULT_DAMAGED or FAULT_HOST, a full rebuild is called for. */
MAY_YIELD bool volume_rebuild_spans(struct volume *volume, uint8_t *const *spans,
                                    struct error *err);

unsigned rebuild_leaders_read(const struct volume *volume); /* by the last of either kind */

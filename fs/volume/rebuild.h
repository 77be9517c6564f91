/* Recovering the catalog from the packs. */
#pragma once

#include "fs/volume/unit.h"

/* Makes the catalog afresh from the labels and leaders of every unit. */
MAY_YIELD bool volume_rebuild(struct volume *volume, struct error *err);

#pragma once

#include "fs/volume/state.h"

/* Makes the catalog afresh from the labels and leaders of every unit. */
MAY_YIELD bool fs_rebuild(struct fs *fs, struct error *err);

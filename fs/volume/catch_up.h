/* Opening the saved catalog, and bringing it up to date with the packs. */
#pragma once

#include "fs/volume/volume.h"

/* A stamp says what state the packs are in. */
MAY_YIELD bool volume_take_stamp(struct volume *volume, struct writer *stamp, struct error *err);

/* Takes the saved catalog as it is, if it was closed with the packs as they are now. Otherwise it
 * is rebuilt: only where the packs have changed, if that can be told, and else in full. */
MAY_YIELD bool volume_open_catalog(struct volume *volume, struct error *err);

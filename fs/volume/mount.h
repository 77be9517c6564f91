/* Putting a volume's packs on their drives. */
#pragma once

#include "fs/volume/volume.h"

MAY_YIELD bool units_mount(struct volume *volume, bool *is_new, struct error *err);
MAY_YIELD bool units_remount(struct volume *volume, struct error *err); /* for a new tridentd */
void units_free(struct volume *volume);

/* Makes the next pack, and counts it as part of the volume. */
MAY_YIELD bool units_mount_new_pack(struct volume *volume, const struct model *model,
                                    struct error *err);

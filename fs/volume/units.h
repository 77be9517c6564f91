/* The set of packs and their units: finding and checking them, adding more, choosing among them. */
#pragma once

#include "fs/volume/structure.h"

MAY_YIELD bool units_mount(struct fs *fs, bool *is_new, struct error *err);
MAY_YIELD bool units_remount(struct fs *fs, struct error *err); /* for a new tridentd */
void units_free(struct fs *fs);

MAY_YIELD bool units_add_pack(struct fs *fs, const struct model *model, struct error *err);

bool units_have_room(const struct fs *fs, uint32_t pages, const struct unit *except);

/* The emptiest unit other than `except`. If none has room for that many, it gives up deleted files,
 * and failing that adds a pack. */
MAY_YIELD struct unit *units_choose(struct fs *fs, uint32_t pages, const struct unit *except,
                                    struct error *err);

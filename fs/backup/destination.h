/* Chooses the pack that a run writes to, since nobody is there to change packs. */
#pragma once

#include "fs/backup/shelf.h"

/* The packs that a run may use as they are: the last run's, and then later ones. Both the start and
 * the end are NO_PACK. */
size_t destination_after(const struct shelf *shelf, size_t pack);

bool destination_has_room(const struct fs *pack, uint32_t pages);

/* Moves *pack on, if need be, to one with room for a file of that many pages: a later one, one that
 * has expired, or a new one. It starts as NO_PACK. */
MAY_YIELD struct fs *destination_with_room(struct shelf *shelf, size_t *pack, uint32_t pages,
                                           struct error *err);

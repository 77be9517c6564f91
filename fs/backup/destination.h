/* Chooses the pack that a run writes to, since nobody is there to change packs. */
#pragma once

#include "fs/backup/shelf.h"

/* The packs that a run may use as they are: the last run's, and then later ones. Both the start and
 * the end are NO_PACK. */
size_t destination_after(const struct shelf *shelf, size_t pack);

/* Moves *pack on to a later one, one that has expired, or a new one. It starts as NO_PACK. */
MAY_YIELD bool destination_move_on(struct shelf *shelf, size_t *pack, struct error *err);

/* Moves on if need be, until there is room for a file of that many pages. */
MAY_YIELD struct volume *destination_with_room(struct shelf *shelf, size_t *pack, uint32_t pages,
                                               struct error *err);

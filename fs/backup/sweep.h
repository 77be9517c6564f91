/* Frees the copies and manifest parts that no run lists, and removes packs that are left empty. */
#pragma once

#include "fs/backup/shelf.h"

/* Copies made in `run` stay, unless it is 0; and so does `pack_in_use`. True if it freed anything.
 */
MAY_YIELD bool sweep_packs(struct shelf *shelf, uint32_t run, size_t pack_in_use);

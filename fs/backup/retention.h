/* Which runs are kept, and getting back the room of those that are not. */
#pragma once

#include "fs/backup/runs.h"

/* Fills in one for each of the shelf's runs. Another file system's are all kept. */
void runs_appraise(const struct shelf *shelf, enum run_worth *worths);

/* A pack that only expired runs need, after removing those runs; or NO_PACK. */
MAY_YIELD size_t free_a_pack(struct shelf *shelf);

/* For a full disk: frees some of what can be spared, and is false when nothing more can be. The
 * copies of the run under way stay, and so does the pack that it is writing to. */
MAY_YIELD bool free_disk_room(struct shelf *shelf, uint32_t run, size_t pack_in_use);

/* Frees the copies of a run that failed. */
MAY_YIELD void give_back_unfinished(struct shelf *shelf);

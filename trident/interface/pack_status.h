/* What tridentd reports about a pack. */
#pragma once

#include "trident/interface/model.h"

#define PACK_MAGIC "IFS Trident pack" /* with which a pack file begins */

struct pack_counts {
    uint64_t transfers;     /* sectors read and written */
    uint64_t retries;       /* transfers repeated */
    uint64_t ecc_errors;    /* sectors that failed their check */
    uint64_t ecc_fixes;     /* of those, the ones the Fire code repaired */
    uint64_t unrecoverable; /* and the ones that nothing did */
    uint64_t errors;   /* of every kind but a label that does not match, and not counting retries */
    uint64_t restores; /* Re-Zero commands */
    uint64_t bit_table_errors; /* sectors that were taken to be free, and were not */
};

struct pack_status {
    uint64_t identity;
    uint64_t commit_number; /* rises with every change to the pack's contents */
    uint32_t
        history; /* a CRC of those changes, which tells apart two copies that went their own ways */
    struct pack_counts counts, counts_at_mount;
    uint32_t room[MOST_UNITS_PER_PACK]; /* free sectors */
    uint32_t bad_pages;
    uint16_t model;
    uint16_t read_only;
    uint16_t may_have_lost; /* since its opening, at which it was salvaged or its log had gaps */
};

/* On the units that a server uses. */
static inline uint32_t pack_status_room(const struct pack_status *status)
{
    uint32_t room = 0;
    for (unsigned unit = 0; unit < model_whole_units(model_numbered(status->model)); unit++)
        room += status->room[unit];
    return room;
}

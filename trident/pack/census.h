/* Telling from entries and data alone which sectors hold files, for a pack that has no bitmap. */
#pragma once

#include "trident/pack/pack.h"

struct census_totals {
    uint32_t files, pages, damaged; /* the last two count pages */
};

/* Looks at each sector that `pack->live` has, and takes out those that hold no file. Writes
 * nothing. In a pack that `was_closed` in good order, no unfinished store has left any data. */
bool census_take(struct pack *pack, bool was_closed, struct census_totals *kept, struct error *err);

/* Sums up what a few neighbouring sectors hold, from the sector table alone. */
#pragma once

#include "trident/pack/pack.h"

/* Writes 8 bytes for each SPAN_SECTORS of the run, and for any that remain. They are zeros if none
 * of those sectors is live. */
bool span_digests_take(struct pack *pack, struct run run, uint8_t *digests, struct error *err);

/* A checkpoint puts changed table blocks and overlays in their places, and empties the log. */
#pragma once

#include "base/bytes.h"
#include "trident/pack/pack.h"

/* If the host cannot read a page that it needs, or write one that a record carried, it stops and
 * sets `checkpoint_put_off`. That is not a failure, since the log still holds every change. */
MAY_YIELD bool checkpoint(struct pack *pack, struct error *err);

/* Writes the blocks of a record that is durable, which recovery can repeat. If the pack is open
 * only for reading, they must be there already. */
MAY_YIELD bool checkpoint_place_blocks(struct pack *pack, struct reader blocks, struct error *err);

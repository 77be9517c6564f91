/* A checkpoint puts changed table blocks and overlays in their places, and empties the log. */
#pragma once

#include "base/bytes.h"
#include "trident/pack.h"

MAY_YIELD bool checkpoint(struct pack *pack, struct error *err);

/* The second half, from a blocks record that is durable. Recovery can repeat it. */
MAY_YIELD bool checkpoint_finish(struct pack *pack, struct reader blocks, struct error *err);

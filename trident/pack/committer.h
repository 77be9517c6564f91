/* One coroutine per pack makes transactions durable. Those that arrive during a flush form the
 * next group and share the next one. */
#pragma once

#include "trident/pack/pack.h"

void committer_start(struct pack *pack);
MAY_YIELD void committer_stop(struct pack *pack);

/* Whether writes must pause for a checkpoint. `pack->progress` is woken when that may change. */
bool committer_is_behind(const struct pack *pack);

/* Replaying a pack's log when it is opened. */
#pragma once

#include "trident/pack/pack.h"

/* Brings a pack that has just been opened up to its last durable commit. */
MAY_YIELD bool pack_recover(struct pack *pack, bool *was_closed, struct error *err);

/* Its two halves. The first brings memory up to date, and the second saves that in the headers. */
MAY_YIELD bool recovery_replay(struct pack *pack, struct error *err);
MAY_YIELD bool recovery_finish(struct pack *pack, struct error *err);

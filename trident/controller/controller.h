/* Takes DCBs from the command ring, validates them and carries them out on the drives. */
#pragma once

#include "trident/interface/ring.h"

void controller_start(struct shared *shared, int command_bell, int completion_bell);

/* Closes every pack. */
MAY_YIELD void controller_stop(void);

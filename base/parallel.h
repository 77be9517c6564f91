/* Several coroutines sharing one piece of work, so that their waits for the disk overlap. */
#pragma once

#include "base/util.h"

/* Runs `size` copies of `body`, and waits for them all. */
MAY_YIELD void run_in_parallel(unsigned size, MAY_YIELD void (*body)(void *), void *argument);

/* Runs a call that would block the event loop on another thread. */
#pragma once

#include "base/util.h"

/* Runs `work` on another thread and waits for it, leaving the loop free. It must touch nothing
 * but its argument. */
MAY_YIELD void worker_run(void (*work)(void *), void *argument);

/* Runs it on each thread that has been started, one after another. */
MAY_YIELD void worker_run_on_each(void (*work)(void *), void *argument);

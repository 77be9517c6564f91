/* Two imports into one place take turns. Together, each would find the same files new, and both
 * would store them. */
#pragma once

#include "base/util.h"

#include <sys/queue.h>

struct import_turn {
    const char *folder; /* such as "<Ada>Docs>", or empty for everywhere */
    TAILQ_ENTRY(import_turn) link;
};

/* Waits until no import that came earlier is at work in that folder, above it or below it. */
MAY_YIELD void import_turn_take(struct import_turn *turn);
void import_turn_end(struct import_turn *turn);

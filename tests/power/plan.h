/* What the power cut test shares with its own build of tridentd, through a mapped file. */
#pragma once

#include "base/util.h"

#define PLAN_VARIABLE "IFS_POWER_PLAN"

struct plan {
    uint64_t seed;
    _Atomic uint32_t steps_left; /* writes, punches and flushes until the cut; 0 for none */
    uint32_t steps_after_cut;    /* what steps_left then becomes, to cut the recovery too */
    _Atomic uint32_t cuts;
    bool cut_is_an_error; /* the step fails with EIO, and the power stays on */
    bool forgets_flushes; /* to show that the test can fail */
};

struct plan *plan_map(const char *path);

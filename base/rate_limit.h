/* Limits how often each of many parties may do a thing, in fixed memory. */
#pragma once

#include "base/clock.h"

/* A party may have `burst` at once, and then one in each interval. */
struct rate {
    uint32_t burst;
    micros interval;
};

enum { RATION_ROWS = 256, RATION_WAYS = 4 };

/* Zero is empty. When a row is full, the party that owes least is forgotten. */
struct rations {
    uint64_t salt; /* so that nobody can aim at another's row */
    struct debt {
        uint64_t party;
        micros paid_at;
    } rows[RATION_ROWS][RATION_WAYS];
};

/* Returns when the party may next act, which may be in the past. */
micros ration_due(struct rations *rations, uint64_t party, struct rate rate);

/* Charges the party for `count` acts, even beyond its limit. A negative count is a refund. */
void ration_take(struct rations *rations, uint64_t party, struct rate rate, int count, micros now);

/* Limits how often each of many parties may do a thing, in fixed memory. */
#pragma once

#include "base/clock.h"

/* A party may have `burst` at once, and then one in each interval. */
struct rate {
    uint32_t burst;
    micros interval;
};

enum { RATE_LIMIT_ROWS = 256, RATE_LIMIT_WAYS = 4 };

/* Zero is empty. When a row is full, the party that owes least is forgotten. */
struct rate_limits {
    uint64_t salt; /* so that nobody can aim at another's row */
    struct debt {
        uint64_t party;
        micros paid_at;
    } rows[RATE_LIMIT_ROWS][RATE_LIMIT_WAYS];
};

/* Returns when the party may next act, which may be in the past. */
micros rate_limit_due(struct rate_limits *limits, uint64_t party, struct rate rate);

/* Charges the party for `count` acts, even beyond its limit. A negative count is a refund. */
void rate_limit_take(struct rate_limits *limits, uint64_t party, struct rate rate, int count,
                     micros now);

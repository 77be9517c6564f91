/* Keeps a rate limit for each of many parties, in a table of fixed size. */
#include "base/rate_limit.h"

static struct debt *row_of(struct rate_limits *limits, uint64_t party)
{
    while (limits->salt == 0)
        random_bytes(&limits->salt, sizeof limits->salt);
    return limits->rows[(party * (limits->salt | 1) >> 56) % RATE_LIMIT_ROWS];
}

micros rate_limit_due(struct rate_limits *limits, uint64_t party, struct rate rate)
{
    const struct debt *row = row_of(limits, party);
    for (size_t i = 0; i < RATE_LIMIT_WAYS; i++)
        if (row[i].party == party)
            return row[i].paid_at - (rate.burst - 1) * rate.interval;
    return 0;
}

void rate_limit_take(struct rate_limits *limits, uint64_t party, struct rate rate, int count,
                     micros now)
{
    struct debt *row = row_of(limits, party), *debt = row;
    for (size_t i = 1; i < RATE_LIMIT_WAYS && debt->party != party; i++)
        if (row[i].party == party || row[i].paid_at < debt->paid_at)
            debt = &row[i];
    micros from = debt->party == party ? MAX(debt->paid_at, now) : now;
    *debt = (struct debt){party, from + count * rate.interval};
}

/* Keeps a rate limit for each of many parties, in a table of fixed size. */
#include "base/rate_limit.h"

static struct debt *row_of(struct rations *rations, uint64_t party)
{
    while (rations->salt == 0)
        random_bytes(&rations->salt, sizeof rations->salt);
    return rations->rows[(party * (rations->salt | 1) >> 56) % RATION_ROWS];
}

micros ration_due(struct rations *rations, uint64_t party, struct rate rate)
{
    const struct debt *row = row_of(rations, party);
    for (size_t i = 0; i < RATION_WAYS; i++)
        if (row[i].party == party)
            return row[i].paid_at - (rate.burst - 1) * rate.interval;
    return 0;
}

void ration_take(struct rations *rations, uint64_t party, struct rate rate, int count, micros now)
{
    struct debt *row = row_of(rations, party), *debt = row;
    for (size_t i = 1; i < RATION_WAYS && debt->party != party; i++)
        if (row[i].party == party || row[i].paid_at < debt->paid_at)
            debt = &row[i];
    micros from = debt->party == party ? MAX(debt->paid_at, now) : now;
    *debt = (struct debt){party, from + count * rate.interval};
}

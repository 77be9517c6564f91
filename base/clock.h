/* The two clocks, and the Alto's way of counting time. */
#pragma once

#include "base/util.h"

typedef int64_t micros;

#define MILLISECONDS(count) ((micros)(count)*1000)
#define SECONDS(count) ((micros)(count)*1000000)
#define NEVER INT64_MAX

micros clock_monotonic(void);
micros clock_wall(void);     /* since 1970 */
int64_t clock_seconds(void); /* since 1970 */

/* For tests: moves both clocks on. */
void clock_skip(micros interval);
void clock_set_wall(micros since_1970); /* and leaves the other */

/* Alto time is 32 bits of seconds since 1901, and 0 means "never". */
#define ALTO_EPOCH (-2177452800LL)
#define TIME_UNSET ALTO_EPOCH

static inline uint32_t alto_time(int64_t seconds)
{
    return (uint32_t)MIN(MAX(seconds - ALTO_EPOCH, 0), (int64_t)UINT32_MAX);
}

struct date_text {
    char text[64];
};

struct date_text format_date(int64_t seconds, const char *format); /* in the host's zone */
struct date_text format_utc(int64_t seconds, const char *format);

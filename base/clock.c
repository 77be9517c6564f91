/* Reads the monotonic and wall clocks, and formats dates. */
#include "base/clock.h"

#include <time.h>

static micros skipped, wall_offset;

static micros read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return SECONDS(now.tv_sec) + now.tv_nsec / 1000 + skipped;
}

micros clock_monotonic(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

micros clock_wall(void)
{
    return read_clock(CLOCK_REALTIME) + wall_offset;
}

int64_t clock_seconds(void)
{
    return clock_wall() / SECONDS(1);
}

void clock_skip(micros interval)
{
    skipped += interval;
}

void clock_set_wall(micros since_1970)
{
    wall_offset += since_1970 - clock_wall();
}

struct date_text format_date(int64_t seconds, const char *format)
{
    struct date_text date = {""};
    struct tm tm;
    if (localtime_r(&(time_t){(time_t)seconds}, &tm))
        strftime(date.text, sizeof date.text, format, &tm);
    return date;
}

struct date_text format_utc(int64_t seconds, const char *format)
{
    struct date_text date = {""};
    struct tm tm;
    if (gmtime_r(&(time_t){(time_t)seconds}, &tm))
        strftime(date.text, sizeof date.text, format, &tm);
    return date;
}

/* Limits how often one kind of line may be logged. */
#include "base/log_flood.h"

#include "base/loop.h"

#include <stdarg.h>
#include <stdio.h>

static void summarise(int fd, short what, void *argument)
{
    struct log_flood *flood = argument;
    if (flood->count > FLOOD_LINES)
        flood->log("%u more in a minute like this: %s", flood->count - FLOOD_LINES, flood->last);
    flood->count = 0;
}

void log_flood_add(struct log_flood *flood, const char *format, ...)
{
    if (clock_monotonic() - flood->since >= SECONDS(FLOOD_SECONDS))
        summarise(-1, 0, flood);
    if (flood->count++ == 0)
        flood->since = clock_monotonic();
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(flood->last, sizeof flood->last, format, arguments);
    va_end(arguments);
    if (flood->count <= FLOOD_LINES) {
        flood->log("%s", flood->last);
    } else if (flood->count == FLOOD_LINES + 1) {
        flood->timer = flood->timer ? flood->timer : timer_new(summarise, flood);
        timer_set(flood->timer, flood->since + SECONDS(FLOOD_SECONDS));
    }
}

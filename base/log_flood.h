/* Rate-limited logging, for lines that a stranger or one lasting fault could cause without end. */
#pragma once

#include "base/clock.h"
#include "base/log.h"

enum { FLOOD_LINES = 20, FLOOD_SECONDS = 60 };

struct log_flood {
    void (*log)(const char *format, ...);
    micros since;
    unsigned count;
    char last[300];
    struct event *timer;
};

void log_flood_add(struct log_flood *flood, const char *format, ...) PRINTF_LIKE(2, 3);

/* As `function(...)`, but past FLOOD_LINES from here in a minute, the rest become one line. */
#define log_sparingly(function, ...)                         \
    do {                                                     \
        static struct log_flood flood = {.log = (function)}; \
        log_flood_add(&flood, __VA_ARGS__);                  \
    } while (0)

/* Telling the operator of each file as the work goes on. */
#include "base/log.h"
#include "fs/backup/backup.h"

#include <stdarg.h>
#include <stdio.h>

bool report(const struct reporter *reporter, const char *format, ...)
{
    char line[600];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    if (reporter)
        return reporter->say(reporter->argument, line);
    log_error("backup: %s", line);
    return true;
}

static bool stay_silent(void *argument, const char *line)
{
    return true;
}

const struct reporter silent_reporter = {stay_silent, NULL};

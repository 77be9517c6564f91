/* Writes the lines of the log to standard error. */
#include "base/log.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

static const char *program = "ifs";
static bool info_is_dropped;

void log_set_program(const char *name)
{
    program = name;
}

void log_set_quiet(bool quiet)
{
    info_is_dropped = quiet;
}

static void write_line(const char *level, const char *format, va_list arguments)
{
    char text[1000];
    vsnprintf(text, sizeof text, format, arguments);
    text_defuse(text);
    fprintf(stderr, "%s: %s%s\n", program, level, text);
}

#define WRITE_LINE(level, format)             \
    do {                                      \
        va_list arguments;                    \
        va_start(arguments, format);          \
        write_line(level, format, arguments); \
        va_end(arguments);                    \
    } while (0)

void log_info(const char *format, ...)
{
    if (!info_is_dropped)
        WRITE_LINE("", format);
}

void log_warning(const char *format, ...)
{
    WRITE_LINE("warning: ", format);
}

void log_error(const char *format, ...)
{
    WRITE_LINE("", format);
}

void log_fatal(const char *format, ...)
{
    WRITE_LINE("fatal: ", format);
    _exit(1);
}

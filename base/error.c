/* Fills in errors, and chooses the fault that an errno stands for. */
#include "base/error.h"

#include "base/text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void compose(struct error *err, const char *cause, const char *format, va_list arguments)
{
    char subject[sizeof err->text], text[sizeof err->text]; /* either part may be err->text */
    vsnprintf(subject, sizeof subject, format, arguments);
    text_format(text, sizeof text, "%s%s%s", subject, *cause ? ": " : "", cause);
    memcpy(err->text, text, sizeof text);
}

void error_format(struct error *err, enum fault fault, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(err, "", format, arguments);
    va_end(arguments);
    err->fault = fault;
}

void error_format_errno(struct error *err, const char *format, ...)
{
    int number = errno;
    va_list arguments;
    va_start(arguments, format);
    compose(err, strerror(number), format, arguments);
    va_end(arguments);
    err->fault = number == ENOSPC || number == EDQUOT || number == EFBIG ? FAULT_FULL : FAULT_HOST;
}

void error_format_prefix(struct error *err, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(err, err->text, format, arguments);
    va_end(arguments);
}

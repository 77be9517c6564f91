/* A function that can fail returns false (or NULL) and fills in its caller's error. */
#pragma once

#include "base/util.h"

/* What went wrong, as finely as any protocol needs to tell it. */
enum fault {
    FAULT_NONE,
    FAULT_INVALID, /* a request or a setting that makes no sense */
    FAULT_USAGE,   /* the same, on a command line */
    FAULT_USER_REQUIRED,
    FAULT_BAD_USER,
    FAULT_BAD_PASSWORD,
    FAULT_BAD_CONNECT_NAME,
    FAULT_BAD_CONNECT_PASSWORD,
    FAULT_BAD_NAME,
    FAULT_BAD_DIRECTORY,
    FAULT_BAD_VERSION,
    FAULT_NOT_FOUND,
    FAULT_EXISTS,
    FAULT_DENIED,
    FAULT_BUSY,
    FAULT_FULL,
    FAULT_DAMAGED,
    FAULT_TRANSIENT, /* worth trying again */
    FAULT_HOST,      /* the operating system or its disk failed us */
    FAULT_CONNECTION,
    FAULT_REFUSED, /* the other end said no */
    FAULT_COUNT
};

struct error {
    enum fault fault;
    char text[400];
};

void error_format(struct error *err, enum fault fault, const char *format, ...) PRINTF_LIKE(3, 4);
void error_format_errno(struct error *err, const char *format, ...) PRINTF_LIKE(2, 3);
void error_format_prefix(struct error *err, const char *format, ...) PRINTF_LIKE(2, 3);

static inline bool error_result(void)
{
    return false;
}

/* Each of these is false, so that a failure is one return statement. They are macros so that static
 * analysers can see that. */
#define error_set(...) (error_format(__VA_ARGS__), error_result())
/* Appends the meaning of errno, and chooses the fault from it. */
#define error_errno(...) (error_format_errno(__VA_ARGS__), error_result())
/* Names the object that a lower layer's failure concerns. */
#define error_prefix(...) (error_format_prefix(__VA_ARGS__), error_result())

static inline bool error_copy(struct error *err, const struct error *from)
{
    *err = *from;
    return false;
}

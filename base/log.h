/* One line per event on standard error. Control characters are defused, so any text may go in. */
#pragma once

#include "base/util.h"

void log_set_program(const char *name);
void log_set_quiet(bool quiet); /* drops log_info */

void log_info(const char *format, ...) PRINTF_LIKE(1, 2);
void log_warning(const char *format, ...) PRINTF_LIKE(1, 2);
void log_error(const char *format, ...) PRINTF_LIKE(1, 2);
_Noreturn void log_fatal(const char *format, ...) PRINTF_LIKE(1, 2);

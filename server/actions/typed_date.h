/* A date that someone has typed, to choose a backup run by. */
#pragma once

#include "base/error.h"

/* 2026-12-01, perhaps with 14:30 or 14:30:05, or FTP's 1-Dec-26 14:30; in the host's zone. A day
 * with no time means its end. */
bool typed_date_parse(const char *text, int64_t *seconds, struct error *err);

/* The backup service, which makes runs on a schedule and reports on them. */
#pragma once

#include "fs/backup/health.h"
#include "server/core/service.h"

extern const struct service backup_service;

/* Each prints the last run, the next, and any warnings, and returns false if there are warnings. */
MAY_YIELD bool backup_describe(struct server *server, FILE *out);
MAY_YIELD bool backup_print_json(struct server *server, FILE *out);

/* Starts backup runs when they are due, and verifies the last one each month. */
#pragma once

#include "fs/backup/health.h"
#include "fs/parameters.h"
#include "server/core/server.h"

#include <stdio.h>

void backups_configure(struct server *server);
MAY_YIELD void backup_schedule_start(struct server *server);
void backup_schedule_wake(struct server *server); /* after its parameters have changed */

/* The first start after `now`. Whole days follow the local calendar, through summer time. */
int64_t backup_start_after(const struct backup_parameters *parameters, int64_t now);

/* When the next run is due: in the past, if one was missed. */
int64_t backup_due_at(const struct backup_parameters *parameters, int64_t now);

/* A few lines about the last run and the next, and then any warnings; false if there are some. */
MAY_YIELD bool backup_describe(struct server *server, FILE *out);

/* Starts backup runs when they are due. */
#pragma once

#include "fs/parameters.h"
#include "server/server.h"

#include <stdio.h>

void backups_configure(struct server *server);
MAY_YIELD void backup_schedule_start(struct server *server);
void backup_schedule_wake(struct server *server); /* after its parameters have changed */

/* The first start after `now`. Whole days follow the local calendar, through summer time. */
int64_t backup_start_after(const struct backup_parameters *parameters, int64_t now);

/* When the next run is due: in the past, if one was missed. */
int64_t backup_due_at(const struct backup_parameters *parameters, int64_t now);

/* What a wheel must be told, or false. */
bool backup_warning(const struct server *server, char *text, size_t size);

/* A few lines about the last run and the next. */
void backup_describe(const struct server *server, FILE *out);

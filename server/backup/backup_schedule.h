/* Starts backup runs when they are due, and verifies the last one each month. */
#pragma once

#include "fs/accounts/parameters.h"
#include "server/core/server.h"

MAY_YIELD bool backup_schedule_start(struct server *server, struct error *err);
void backup_schedule_wake(void); /* after its parameters have changed */

/* The first start after `now`. Whole days follow the local calendar, through summer time. */
int64_t backup_start_after(const struct backup_parameters *parameters, int64_t now);

/* When the next run is due: in the past, if one was missed. */
int64_t backup_due_at(const struct backup_parameters *parameters, int64_t now);

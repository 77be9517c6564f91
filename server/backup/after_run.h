/* A backup run, followed by the operator's command for mail or a copy off site. */
#pragma once

#include "fs/backup/backup.h"
#include "server/core/server.h"

/* Makes a run and then runs the command. It fails if either of them does. */
MAY_YIELD bool server_run_backup(struct server *server, const struct user *user, int64_t stop_at,
                                 const struct reporter *reporter, struct run_summary *summary,
                                 struct error *err);

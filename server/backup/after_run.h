/* A backup run, followed by the operator's command for mail or a copy off site. */
#pragma once

#include "server/core/server.h"

/* It fails if either does. */
MAY_YIELD bool server_run_backup(struct server *server, const struct user *user, int64_t stop_at,
                                 const struct reporter *reporter, struct run_summary *summary,
                                 struct error *err);

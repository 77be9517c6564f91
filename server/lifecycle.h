/* Runs a server from its start to its stop. Each function returns the exit status. */
#pragma once

#include "server/core/server.h"

MAY_YIELD int server_run(struct server *server);

/* Carries out one request from ifsadm, with no network. A few requests need no file system. */
MAY_YIELD int server_run_privately(struct server *server, const char *command);

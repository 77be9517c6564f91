/* Runs a server from its start to its stop. Each function returns the exit status. */
#pragma once

#include "server/core/server.h"

MAY_YIELD int server_run(struct server *server);

/* With no network: carries out one request from ifsadm. A few need no file system. */
MAY_YIELD int server_run_privately(struct server *server, const char *command);

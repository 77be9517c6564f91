/* A server from start to stop. Each returns the exit status. */
#pragma once

#include "server/server.h"

MAY_YIELD int server_run(struct server *server);

/* With no network: carries out one request from ifsadm. */
MAY_YIELD int server_run_privately(struct server *server);

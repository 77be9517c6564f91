/* The well-known Pup sockets that the services declare, for connections and for queries. */
#pragma once

#include "server/core/server.h"

void pup_listeners_open(struct server *server);
void pup_listeners_close(void); /* once every session has ended */

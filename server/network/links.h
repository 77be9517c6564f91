/* Our links, and the routes to other nets. */
#pragma once

#include "server/services.h"

/* Makes the node. */
bool links_open(struct server *server, struct error *err);
void links_announce(const struct server *server);

/* If there are other sites, keeps them and our own net told of each other. */
void gateway_start(struct server *server);

void answer_routing(const struct query *query);
void hear_routing_table(const struct query *query);

#pragma once

#include "base/error.h"
#include "protocol/node.h"

/* Asks whoever is at the origin for its Pup address, and learns the node's own net. */
MAY_YIELD bool discover_server(struct node *node, const struct origin *origin, micros patience,
                               struct port *server, struct error *err);

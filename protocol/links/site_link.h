/* The way to other nets: one bare Pup in each UDP datagram, as the Living Computers server has it.
 * Only the sites that are in the node's routes are heard. */
#pragma once

#include "base/error.h"
#include "protocol/pup/node.h"

/* Port 0 is replaced by the one chosen. The node owns the link. */
struct link *sites_serve(struct node *node, bool only_loopback, uint16_t *port, struct error *err);
void site_set(struct link *link, uint8_t net, struct sockaddr_in address);

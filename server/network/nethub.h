/* Dodo's NetHub, by which Maiko reaches an Ethernet: frames over TCP, each after its length. We can
 * be the hub, join one, or both. */
#pragma once

#include "server/core/service.h"

extern const struct service nethub_service;

/* Adds the link to the node, if the settings ask for a hub or to join one. */
void nethub_open(struct server *server);

/* Dodo's NetHub, by which Maiko reaches an Ethernet: frames over TCP, each after its length. We can
 * be the hub, join one, or both. */
#pragma once

#include "server/core/server.h"

void nethub_open(struct server *server); /* if the settings ask for either */
void nethub_take_client(struct server *server, struct stream *stream);
void nethub_start(struct server *server); /* joins the other hub */

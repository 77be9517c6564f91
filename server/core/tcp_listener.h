/* A TCP port for one service, on loopback and on the LAN if there is one. */
#pragma once

#include "server/core/socket_listener.h"
#include "server/core/tls.h"

/* Port 0 is replaced by the one chosen. `setting` is the key that sets it. */
struct tcp_door *tcp_door_open(struct server *server, const struct service *service, uint16_t *port,
                               const char *setting, bool has_tls, struct error *err);
void tcp_door_close(struct tcp_door *door); /* NULL will do */

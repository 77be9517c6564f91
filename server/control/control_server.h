/* The operator's way in: control.sock, or the one connection of a private server. */
#pragma once

#include "server/core/socket_listener.h"

/* A disk too full for the socket is no failure: it says so, and keeps trying. */
struct control_listener *control_listen(struct server *server, struct error *err);
void control_stop_listening(struct server *server, struct control_listener *listener);
void control_serve_descriptor(struct server *server, int fd);

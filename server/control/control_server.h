/* The operator's way in: control.sock, or the one connection of a private server. */
#pragma once

#include "server/acceptor.h"

struct acceptor *control_listen(struct server *server, struct error *err);
void control_stop_listening(struct server *server, struct acceptor *acceptor);
void control_serve_descriptor(struct server *server, int fd);

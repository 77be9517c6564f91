/* Turns connections to a listening stream socket into sessions. */
#pragma once

#include "server/services.h"

/* Makes a stream of a new connection, or closes it and returns NULL. */
typedef struct stream *wrap_socket(struct server *server, int fd, const struct sockaddr *peer);

/* It takes over the socket, which must be bound. */
struct acceptor *acceptor_open(struct server *server, int fd, const struct service *service,
                               wrap_socket *wrap, struct error *err);
void acceptor_close(struct acceptor *acceptor); /* NULL will do */

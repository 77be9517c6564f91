/* Takes connections from a listening stream socket. */
#pragma once

#include "server/services.h"

#include <sys/socket.h>

typedef void accept_callback(void *argument, int fd, const struct sockaddr *peer);

/* It takes over the socket, which must be bound. */
struct acceptor *acceptor_open(int fd, accept_callback *accepted, void *argument,
                               struct error *err);
void acceptor_close(struct acceptor *acceptor); /* NULL will do */

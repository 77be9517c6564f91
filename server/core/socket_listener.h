/* Takes connections from a listening stream socket. */
#pragma once

#include "base/error.h"

#include <sys/socket.h>

typedef void accept_callback(void *argument, int fd, const struct sockaddr *peer);

/* It takes over the socket, which must be bound. */
struct socket_listener *socket_listener_open(int fd, accept_callback *accepted, void *argument,
                                             struct error *err);
void socket_listener_close(struct socket_listener *listener); /* NULL will do */

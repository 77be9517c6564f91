#pragma once

#include "server/server.h"

/* With the operator's certificate, or else one of our own, made on first use. */
struct tls *tls_new(const struct server *server, struct error *err);
void tls_free(struct tls *tls); /* NULL will do */

/* It takes over the socket. The handshake is part of the first read or write. */
struct stream *tls_accept(struct tls *tls, int fd, const char *peer);

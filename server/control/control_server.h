/* The operator's way in: control.sock, or the one connection of a private server. */
#pragma once

#include "server/core/service.h"

extern const struct service control_service;

/* Serves ifsadm on a socket that is already connected, and takes that over. */
void control_serve_descriptor(struct server *server, int fd);

/* The boot directory: the number, date and name of each boot file that we have. */
#pragma once

#include "server/core/server.h"

/* Sends it from the miscellaneous socket, in as many Pups as it takes. */
void boot_directory_send(struct server *server, const struct origin *origin, struct port to,
                         uint32_t id);
uint32_t boot_directories_sent(void);

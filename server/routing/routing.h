/* The routing service, by which hosts learn their net's number and the way to other nets. */
#pragma once

#include "server/core/service.h"

extern const struct service routing_service;

/* Has `watcher` called whenever a site's gateway is heard from. There is one watcher at most. */
void routing_watch_sites(void (*watcher)(uint8_t net));

/* Scrubs the file system once a month, in the background. */
#pragma once

#include "server/core/server.h"

void scrub_schedule_start(struct server *server);

/* A clock that has been set back makes it due, rather than putting it off. */
bool scrub_is_due(int64_t last, int64_t now);

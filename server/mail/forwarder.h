/* The mail job, and a job for each registry whose queue has mail, so that none holds up another. */
#pragma once

#include "server/core/server.h"

MAY_YIELD void mail_start(struct server *server);
void mail_free(struct server *server);

/* A site is up, so mail that waits for it need wait no longer. */
void forwarder_hear_from(struct server *server, uint8_t net);

/* Why the queue's last attempt failed, or NULL. */
const char *forwarder_trouble(const struct server *server, const char *spool);

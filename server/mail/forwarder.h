/* The mail job, and a job for each registry whose queue has mail, so that none holds up another. */
#pragma once

#include "server/core/server.h"

void forwarder_start(struct server *server);
void forwarder_wake(void);
void forwarder_close(void);

/* A site is up, so mail that waits for it need wait no longer. */
void forwarder_hear_from(uint8_t net);

/* Why the queue's last attempt failed, or NULL. */
const char *forwarder_trouble(const char *spool);

/* Takes charge of a message with one durable write, and then sorts it into mailboxes and queues. A
 * crash in between is made good at the next start, without a second copy. */
#pragma once

#include "server/mail/addressing.h"

enum { MOST_RECIPIENTS = 1000 };

MAY_YIELD bool mail_accept(struct server *server, const struct message *message, struct error *err);

/* Whoever reads a spool calls this first. False if some mail must wait. */
MAY_YIELD bool mail_sort(struct server *server);

bool spool_is_full(struct server *server, const char *spool);
const char *full_spool_reason(bool is_local);

/* Returns a message to its sender, or failing that to the dead letter name, or else discards it.
 * `reasons` are lines of text. */
MAY_YIELD bool mail_return(struct server *server, const struct message *message,
                           const struct writer *reasons, struct error *err);
void add_reason(struct writer *reasons, const char *recipient, const char *reason);

/* Whether the last sorting left nothing half done. */
bool mail_is_sorted(void);

/* Forgets that, as a restart does, so that the next sorting looks for what a crash left. */
void post_office_close(void);

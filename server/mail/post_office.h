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

/* Back to its sender; failing that to the dead letter name; failing that, nowhere. `reasons` are
 * lines of text. */
MAY_YIELD bool mail_return(struct server *server, const struct message *message,
                           const struct writer *reasons, struct error *err);
void add_reason(struct writer *reasons, const char *recipient, const char *reason);

void mail_note(struct server *server, enum mail_item item, int64_t value);

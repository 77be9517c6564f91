/* A single Pup that wants a single Pup back. */
#pragma once

#include "server/core/jobs.h"
#include "server/core/service.h"

struct query {
    struct server *server;
    const struct pup *pup;
    const struct origin *origin;
    struct job *job; /* if it is being answered later */
};

void query_text(const struct query *query, char text[PUP_MOST_DATA + 1]);
void query_reply(const struct query *query, uint8_t type, const void *data, size_t length);
void query_reply_text(const struct query *query, uint8_t type, const char *text);

/* Has a job give an answer that must wait. If too many are waiting it is dropped, and the client
 * asks again.
 */
void query_answer_later(const struct query *query, MAY_YIELD void (*answer)(const struct query *));

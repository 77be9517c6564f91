/* Replies to queries, and keeps those whose answers must wait. */
#include "server/core/query.h"

#include "base/text.h"

#include <stdlib.h>

enum { MOST_WAITING = 64 }; /* of each kind, so that a flood of one kind starves no other */

struct waiting_query {
    MAY_YIELD void (*answer)(const struct query *);
    struct origin origin;
    struct pup pup;
    uint8_t data[PUP_MOST_DATA];
};

void query_text(const struct query *query, char text[PUP_MOST_DATA + 1])
{
    text_from_bytes(text, PUP_MOST_DATA + 1, query->pup->data, query->pup->length);
}

void query_reply(const struct query *query, uint8_t type, const void *data, size_t length)
{
    node_reply(query->server->node, query->origin, query->pup, type, data, length);
}

void query_reply_text(const struct query *query, uint8_t type, const char *text)
{
    query_reply(query, type, text, strlen(text));
}

static MAY_YIELD void answer_waiting(struct job *job)
{
    struct waiting_query *waiting = job->argument;
    if (!job->server->stopping)
        waiting->answer(&(struct query){job->server, &waiting->pup, &waiting->origin, job});
    node_flush(job->server->node);
    explicit_bzero(waiting->data, sizeof waiting->data); /* it may hold a password */
    free(waiting);
}

void query_answer_later(const struct query *query, void (*answer)(const struct query *))
{
    unsigned count = 0;
    for (const struct job *job = jobs_first(); job; job = LIST_NEXT(job, sibling))
        count += job->body == answer_waiting &&
                 ((struct waiting_query *)job->argument)->answer == answer;
    if (count >= MOST_WAITING)
        return;
    struct waiting_query *waiting = allocate(sizeof *waiting);
    *waiting = (struct waiting_query){answer, *query->origin, *query->pup, {0}};
    waiting->pup.data = memcpy(waiting->data, query->pup->data, query->pup->length);
    job_start(query->server, answer_waiting, waiting);
}

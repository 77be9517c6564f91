/* Sends a question as one Pup, repeating it until an answer comes. */
#include "protocol/pup/inquiry.h"

#include "base/coro.h"

#include <string.h>

#define FIRST_REPEAT MILLISECONDS(50)
#define LONGEST_REPEAT MILLISECONDS(500)

struct inquiry {
    struct pup_socket socket;
    struct answer *answer;
    bool is_answered;
    bool takes_any_error; /* a broadcast may bounce from one place, and be answered from another */
    struct waiters asker;
};

static void on_answer(struct pup_socket *socket, const struct pup *pup, const struct origin *origin)
{
    struct inquiry *inquiry = CONTAINER_OF(socket, struct inquiry, socket);
    if (inquiry->is_answered ||
        (pup->type == PUP_ERROR && pup->source.host == 0 && !inquiry->takes_any_error))
        return;
    inquiry->is_answered = true;
    *inquiry->answer = (struct answer){pup->type, pup->source, pup->length, {0}};
    memcpy(inquiry->answer->data, pup->data, pup->length);
    waiters_wake(&inquiry->asker);
}

bool inquire(struct node *node, const struct origin *origin, const struct pup *questions,
             size_t count, micros patience, struct answer *answer)
{
    struct inquiry inquiry = {
        .socket.receive = on_answer, .answer = answer, .takes_any_error = origin->link};
    node_open_socket(node, &inquiry.socket);
    micros give_up = clock_monotonic() + patience, interval = FIRST_REPEAT;
    for (size_t i = 0; !inquiry.is_answered && clock_monotonic() < give_up; i++) {
        struct pup question = questions[i % count];
        question.id = (uint32_t)i;
        question.source = (struct port){node->net, node->host, inquiry.socket.number};
        node_send(node, origin, &question);
        node_flush(node);
        waiters_wait_until(&inquiry.asker, MIN(clock_monotonic() + interval, give_up));
        interval = MIN(interval * 3 / 2, LONGEST_REPEAT);
    }
    node_close_socket(&inquiry.socket);
    return inquiry.is_answered;
}

bool discover_server(struct node *node, const struct origin *origin, micros patience,
                     struct port *server, struct error *err)
{
    /* Several questions are tried, since a server may have any one of these services switched off.
     */
    static const struct pup questions[] = {{ROUTING_REQUEST, .destination.socket = SOCKET_ROUTING},
                                           {MISC_TIME_REQUEST, .destination.socket = SOCKET_MISC},
                                           {PUP_ECHO_ME, .destination.socket = SOCKET_ECHO}};
    struct answer answer;
    bool is_answered = inquire(node, origin, questions, COUNT_OF(questions), patience, &answer);
    if (is_answered && answer.type != PUP_ERROR) {
        *server = (struct port){answer.source.net, answer.source.host, 0};
        node->net = server->net;
        return true;
    }
    char address[ORIGIN_TEXT_SIZE];
    origin_format(origin, address);
    return error_set(err, FAULT_CONNECTION, "no server %s at %s; is ifsd running there?",
                     is_answered ? "is listening" : "answers", address);
}

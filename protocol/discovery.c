#include "protocol/discovery.h"

#include "base/coro.h"

#define FIRST_REPEAT MILLISECONDS(50)
#define LONGEST_REPEAT MILLISECONDS(500)

struct inquiry {
    struct pup_socket socket;
    struct node *node;
    struct port server;
    bool answered, refused;
    struct waiters asker;
};

static void on_answer(struct pup_socket *socket, const struct pup *pup, const struct origin *origin)
{
    struct inquiry *inquiry = CONTAINER_OF(socket, struct inquiry, socket);
    if (pup->type == PUP_ERROR) {
        inquiry->refused = true;
    } else if (!inquiry->answered) {
        inquiry->answered = true;
        inquiry->server = (struct port){pup->source.net, pup->source.host, 0};
        inquiry->node->net = pup->source.net;
    }
    waiters_wake(&inquiry->asker);
}

bool discover_server(struct node *node, const struct origin *origin, micros patience,
                     struct port *server, struct error *err)
{
    /* A server may have any one of these switched off. */
    static const struct {
        uint32_t socket;
        uint8_t type;
    } questions[] = {{SOCKET_ROUTING, ROUTING_REQUEST},
                     {SOCKET_MISC, MISC_TIME_REQUEST},
                     {SOCKET_ECHO, PUP_ECHO_ME}};
    struct inquiry inquiry = {.socket.receive = on_answer, .node = node};
    node_open_socket(node, &inquiry.socket);
    micros give_up = clock_monotonic() + patience, interval = FIRST_REPEAT;
    for (size_t i = 0; !inquiry.answered && !inquiry.refused && clock_monotonic() < give_up; i++) {
        node_send(node, origin,
                  &(struct pup){.type = questions[i % COUNT_OF(questions)].type,
                                .destination.socket = questions[i % COUNT_OF(questions)].socket,
                                .source = {0, node->host, inquiry.socket.number}});
        node_flush(node);
        waiters_wait_until(&inquiry.asker, clock_monotonic() + interval);
        interval = MIN(interval * 3 / 2, LONGEST_REPEAT);
    }
    node_close_socket(&inquiry.socket);
    *server = inquiry.server;
    char address[ORIGIN_TEXT_SIZE];
    origin_format(origin, address);
    return inquiry.answered ||
           error_set(err, FAULT_CONNECTION, "no server %s at %s; is ifsd running there?",
                     inquiry.refused ? "is listening" : "answers", address);
}

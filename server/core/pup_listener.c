/* Opens each well-known Pup socket, and hands what arrives there to its service. */
#include "server/core/pup_listener.h"

#include "protocol/streams/connection.h"
#include "protocol/streams/sequin_stream.h"
#include "server/core/query.h"
#include "server/core/sessions.h"

#include <stdlib.h>

/* One well-known socket. It takes BSP connections, Sequin connections, or else queries. */
struct pup_listener {
    struct server *server;
    const struct service *service; /* NULL for queries, since services share those sockets */
    struct listener *bsp;
    struct sequin_listener *sequin;
    struct pup_socket socket;
    LIST_ENTRY(pup_listener) sibling;
};

static LIST_HEAD(, pup_listener) listeners;

static void hand_over(const struct query *query, const struct service *service,
                      const struct query_handler *handler)
{
    struct server *server = query->server;
    bool is_on = (handler->is_always_on || facility_is_on(server->fs, service->facility)) &&
                 !server->stopping;
    if (is_on && node_may_answer(server->node, query->origin, query->pup, 1 + handler->more_pups))
        handler->answer(query);
    else if (!is_on && handler->owns_socket)
        node_complain(server->node, query->origin, query->pup, PUP_NO_SUCH_PORT, "No such port");
}

static void on_query(struct pup_socket *socket, const struct pup *pup, const struct origin *origin)
{
    struct server *server = CONTAINER_OF(socket, struct pup_listener, socket)->server;
    for (const struct service *const *row = server->services; *row; row++)
        for (const struct query_handler *handler = (*row)->queries; handler && handler->answer;
             handler++)
            if (handler->socket == socket->number && handler->type == pup->type)
                hand_over(&(struct query){server, pup, origin, NULL}, *row, handler);
}

static const char *refusal(void *argument, uint64_t computer)
{
    struct pup_listener *listener = argument;
    return server_refusal(listener->server, listener->service, computer);
}

static void accept_stream(void *argument, struct stream *stream)
{
    struct pup_listener *listener = argument;
    session_start(listener->server, listener->service, stream);
}

static void listen_on(struct server *server, uint32_t socket, const struct service *service)
{
    struct pup_listener *listener;
    LIST_FOREACH (listener, &listeners, sibling)
        if (listener->socket.number == socket)
            return;
    listener = allocate(sizeof *listener);
    *listener = (struct pup_listener){server, service, .socket = {socket, on_query, {0}}};
    LIST_INSERT_HEAD(&listeners, listener, sibling);
    struct listener_hooks hooks = {refusal, accept_stream, listener};
    if (!service)
        node_open_socket(server->node, &listener->socket);
    else if (service->uses_sequin)
        listener->sequin = sequin_listen(server->node, socket, hooks);
    else
        listener->bsp = listener_open(server->node, socket, hooks);
}

void pup_listeners_open(struct server *server)
{
    for (const struct service *const *row = server->services; *row; row++) {
        if ((*row)->socket)
            listen_on(server, (*row)->socket, *row);
        for (const struct query_handler *handler = (*row)->queries; handler && handler->answer;
             handler++)
            listen_on(server, handler->socket, NULL);
    }
}

void pup_listeners_close(void)
{
    for (struct pup_listener *listener = LIST_FIRST(&listeners), *next; listener; listener = next) {
        next = LIST_NEXT(listener, sibling);
        if (listener->bsp)
            listener_close(listener->bsp);
        else if (listener->sequin)
            sequin_stop_listening(listener->sequin);
        else
            node_close_socket(&listener->socket);
        free(listener);
    }
    LIST_INIT(&listeners);
}

#include "server/services.h"

#include "protocol/connection.h"
#include "server/ftp/ftp_server.h"
#include "server/name_service.h"
#include "server/time_service.h"

#include <stdlib.h>

void query_reply(const struct query *query, uint8_t type, const void *data, size_t length)
{
    node_reply(query->server->node, query->origin, query->pup, type, data, length);
}

static void answer_echo(const struct query *query)
{
    query_reply(query, PUP_I_AM_ECHO, query->pup->data, query->pup->length);
}

/* This is how a client learns its net's number. It is never sent unasked: a broadcast left waiting
 * in ContrAlto freezes Laurel. */
static void answer_routing(const struct query *query)
{
    const struct node *node = query->server->node;
    query_reply(query, ROUTING_TABLE, (uint8_t[]){node->net, node->net, node->host, 0}, 4);
}

static const struct service table[] = {
    {"FTP", SOCKET_FTP, .serve = ftp_serve},
    {"Echo", SOCKET_ECHO, .type = PUP_ECHO_ME, .answer = answer_echo},
    {"Routing", SOCKET_ROUTING, .type = ROUTING_REQUEST, .answer = answer_routing},
    {"Time", SOCKET_MISC, .type = MISC_TIME_REQUEST, .answer = answer_time},
    {"Time", SOCKET_MISC, .type = MISC_TEXT_TIME_REQUEST, .answer = answer_text_time},
    {"Name", SOCKET_MISC, .type = MISC_NAME_LOOKUP, .answer = answer_name_lookup},
    {"Name", SOCKET_MISC, .type = MISC_ADDRESS_LOOKUP, .answer = answer_address_lookup},
};

/* One for each well-known socket. */
struct door {
    struct server *server;
    const struct service *service;
    struct listener *listener;
    struct pup_socket socket;
};

struct services {
    struct door doors[COUNT_OF(table)];
    size_t count;
};

static void on_query(struct pup_socket *socket, const struct pup *pup, const struct origin *origin)
{
    struct door *door = CONTAINER_OF(socket, struct door, socket);
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (table[i].socket == socket->number && table[i].type == pup->type)
            table[i].answer(&(struct query){door->server, pup, origin});
}

static const char *refusal(void *door)
{
    return server_refusal(((struct door *)door)->server);
}

static void accept_stream(void *argument, struct stream *stream)
{
    struct door *door = argument;
    session_start(door->server, door->service, stream);
}

static bool has_door(const struct services *services, uint32_t socket)
{
    for (size_t i = 0; i < services->count; i++)
        if (services->doors[i].service->socket == socket)
            return true;
    return false;
}

struct services *services_open(struct server *server)
{
    struct services *services = allocate(sizeof *services);
    for (const struct service *service = table; service < table + COUNT_OF(table); service++) {
        if (has_door(services, service->socket))
            continue;
        struct door *door = &services->doors[services->count++];
        *door = (struct door){server, service, NULL, {service->socket, on_query, {0}}};
        if (service->serve)
            door->listener = listener_open(server->node, service->socket,
                                           (struct listener_hooks){refusal, accept_stream, door});
        else
            node_open_socket(server->node, &door->socket);
    }
    return services;
}

void services_close(struct services *services)
{
    for (size_t i = 0; i < services->count; i++)
        if (services->doors[i].listener)
            listener_close(services->doors[i].listener);
        else
            node_close_socket(&services->doors[i].socket);
    free(services);
}

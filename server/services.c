#include "server/services.h"

#include "fs/parameters.h"
#include "protocol/connection.h"
#include "server/executive/executive.h"
#include "server/ftp/ftp_server.h"
#include "server/name_service.h"
#include "server/tcp_door.h"
#include "server/time_service.h"
#include "server/tls.h"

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
    {"Telnet", .serve = telnet_serve},
    {"Chat", SOCKET_TELNET, .serve = chat_serve},
    {"FTP", SOCKET_FTP, .serve = ftp_serve},
    {"Where-Is-User", SOCKET_MISC, .type = MISC_WHERE_IS_USER, .answer = answer_where_is_user},
    {"Echo", SOCKET_ECHO, .type = PUP_ECHO_ME, .answer = answer_echo},
    {"Routing", SOCKET_ROUTING, .type = ROUTING_REQUEST, .answer = answer_routing},
    {"Time", SOCKET_MISC, FACILITY_TIME_SERVER, .type = MISC_TIME_REQUEST, .answer = answer_time},
    {"Time", SOCKET_MISC, FACILITY_TIME_SERVER, .type = MISC_TEXT_TIME_REQUEST,
     .answer = answer_text_time},
    {"Name", SOCKET_MISC, FACILITY_NAME_SERVER, .type = MISC_NAME_LOOKUP,
     .answer = answer_name_lookup},
    {"Name", SOCKET_MISC, FACILITY_NAME_SERVER, .type = MISC_ADDRESS_LOOKUP,
     .answer = answer_address_lookup},
};

_Static_assert(COUNT_OF(table) <= MOST_SERVICES, "each needs a tally");

static const struct service *const telnet = &table[0];

const struct service *service_at(size_t index)
{
    return index < COUNT_OF(table) ? &table[index] : NULL;
}

size_t service_index(const struct service *service)
{
    return (size_t)(service - table);
}

bool services_provide(uint32_t facility)
{
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (table[i].facility == facility)
            return true;
    return false;
}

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
    struct tls *tls;
    struct tcp_door *telnet, *telnet_tls;
};

static void on_query(struct pup_socket *socket, const struct pup *pup, const struct origin *origin)
{
    struct door *door = CONTAINER_OF(socket, struct door, socket);
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (table[i].socket == socket->number && table[i].type == pup->type &&
            !(table[i].facility & fs_parameters(door->server->fs)->disabled))
            table[i].answer(&(struct query){door->server, pup, origin});
}

static const char *refusal(void *argument)
{
    struct door *door = argument;
    return server_refusal(door->server, door->service);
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

static bool open_tcp_doors(struct services *services, struct server *server, struct error *err)
{
    const struct settings *settings = &server->settings;
    server->telnet_port = (uint16_t)settings->telnet.port;
    server->telnet_tls_port = (uint16_t)settings->telnet.tls_port;
    if (settings->telnet.enabled &&
        !(services->telnet =
              tcp_door_open(server, telnet, &server->telnet_port, "telnet.port", NULL, err)))
        return false;
    return !settings->telnet.tls ||
           ((services->tls = tls_new(server, err)) &&
            (services->telnet_tls = tcp_door_open(server, telnet, &server->telnet_tls_port,
                                                  "telnet.tls-port", services->tls, err)));
}

struct services *services_open(struct server *server, struct error *err)
{
    struct services *services = allocate(sizeof *services);
    if (!open_tcp_doors(services, server, err)) {
        services_close(services);
        return NULL;
    }
    for (const struct service *service = table; service < table + COUNT_OF(table); service++) {
        if (service->socket == 0 || has_door(services, service->socket))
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
    if (!services)
        return;
    tcp_door_close(services->telnet);
    tcp_door_close(services->telnet_tls);
    tls_free(services->tls);
    for (size_t i = 0; i < services->count; i++)
        if (services->doors[i].listener)
            listener_close(services->doors[i].listener);
        else
            node_close_socket(&services->doors[i].socket);
    free(services);
}

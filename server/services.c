#include "server/services.h"

#include "base/log.h"
#include "fs/parameters.h"
#include "protocol/streams/connection.h"
#include "protocol/streams/sequin_stream.h"
#include "server/boot/boot_server.h"
#include "server/copydisk/copydisk_server.h"
#include "server/core/tcp_listener.h"
#include "server/core/tls.h"
#include "server/executive/executive.h"
#include "server/ftp/ftp_server.h"
#include "server/internet_ftp/internet_ftp.h"
#include "server/leaf/leaf_server.h"
#include "server/lookup_file/lookup_file.h"
#include "server/mail/mail_server.h"
#include "server/names/name_service.h"
#include "server/network/links.h"
#include "server/network/nethub.h"
#include "server/time/time_service.h"
#include "server/web/web.h"

#include <stdlib.h>

static void answer_echo(const struct query *query)
{
    query_reply(query, PUP_I_AM_ECHO, query->pup->data, query->pup->length);
}

#define QUERY(socket, facility, query, function) \
    socket, facility, .type = (query), .answer = (function)
#define MISC(facility, query, function) QUERY(SOCKET_MISC, facility, query, function)

enum { TELNET, INTERNET_FTP, WEB, NETHUB, MOST_TCP_DOORS = 6 };

static const struct service table[] = {
    [TELNET] = {"Telnet", .serve = telnet_serve, .before_refusal = ""},
    [INTERNET_FTP] = {"TCP-FTP", .serve = internet_ftp_serve, .before_refusal = "421 "},
    [WEB] = {"Web", .serve = web_serve,
             .before_refusal = "HTTP/1.1 503 Service Unavailable\r\n\r\n"},
    [NETHUB] = {"NetHub", .take = nethub_take_client},
    {"Chat", SOCKET_TELNET, FACILITY_CHAT_SERVER, .serve = chat_serve},
    {"FTP", SOCKET_FTP, FACILITY_FTP_SERVER, .serve = ftp_serve},
    {"Mail", SOCKET_MAIL, FACILITY_MAIL_SYSTEM, .serve = mail_serve},
    {"CopyDisk", SOCKET_COPYDISK, FACILITY_COPYDISK_SERVER, .serve = copydisk_serve},
    {"Leaf", SOCKET_LEAF, FACILITY_LEAF_SERVER, .serve = leaf_serve, .uses_sequin = true},
    {"LookupFile",
     QUERY(SOCKET_LOOKUP_FILE, FACILITY_LOOKUPFILE_SERVER, LOOKUP_FILE_REQUEST, answer_lookup_file),
     .owns_socket = true},
    {"Echo", QUERY(SOCKET_ECHO, FACILITY_ECHO_SERVER, PUP_ECHO_ME, answer_echo)},
    {"Routing", QUERY(SOCKET_ROUTING, FACILITY_ROUTE_SERVER, ROUTING_REQUEST, answer_routing)},
    {"Routing", QUERY(SOCKET_ROUTING, 0, ROUTING_TABLE, hear_routing_table)},
    {"Chat", MISC(FACILITY_CHAT_SERVER, MISC_WHERE_IS_USER, answer_where_is_user)},
    {"Time", MISC(FACILITY_TIME_SERVER, MISC_TIME_REQUEST, answer_time)},
    {"Time", MISC(FACILITY_TIME_SERVER, MISC_TEXT_TIME_REQUEST, answer_text_time)},
    {"Name", MISC(FACILITY_NAME_SERVER, MISC_NAME_LOOKUP, answer_name_lookup)},
    {"Name", MISC(FACILITY_NAME_SERVER, MISC_ADDRESS_LOOKUP, answer_address_lookup)},
    {"Mail", MISC(FACILITY_MAIL_SYSTEM, MISC_MAIL_CHECK, answer_mail_check)},
    {"Mail", MISC(FACILITY_MAIL_SYSTEM, MISC_MSG_MAIL_CHECK, answer_mail_check)},
    {"Mail", MISC(FACILITY_MAIL_SYSTEM, MISC_AUTHENTICATE, answer_authenticate)},
    {"Mail", MISC(FACILITY_MAIL_SYSTEM, MISC_VALIDATE_RECIPIENT, answer_validate_recipient)},
    {"Boot", MISC(FACILITY_BOOT_SERVER, MISC_BOOT_FILE_REQUEST, answer_boot_file), .more_pups = 15},
    {"Boot", MISC(FACILITY_BOOT_SERVER, MISC_MICROCODE_REQUEST, answer_microcode),
     .more_pups = 100},
    {"Boot", MISC(FACILITY_BOOT_SERVER, MISC_BOOT_DIRECTORY_REQUEST, answer_boot_directory),
     .more_pups = 4},
    {"Boot", MISC(FACILITY_BOOT_SERVER, MISC_BOOT_DIRECTORY, hear_boot_directory)},
    {"Boot", MISC(FACILITY_BOOT_SERVER, MISC_BOOT_STATISTICS_REQUEST, answer_boot_statistics)},
};
_Static_assert(COUNT_OF(table) <= MOST_SERVICES, "each needs a tally");

const struct service *service_at(size_t index)
{
    return index < COUNT_OF(table) ? &table[index] : NULL;
}

size_t service_index(const struct service *service)
{
    return (size_t)(service - table);
}

/* One for each well-known socket. */
struct door {
    struct server *server;
    const struct service *service;
    struct listener *listener;
    struct sequin_listener *sequin_listener;
    struct pup_socket socket;
};

struct services {
    struct door doors[COUNT_OF(table)];
    size_t count;
    struct tcp_door *tcp_doors[MOST_TCP_DOORS];
};

static void on_query(struct pup_socket *socket, const struct pup *pup, const struct origin *origin)
{
    struct server *server = CONTAINER_OF(socket, struct door, socket)->server;
    for (size_t i = 0; i < COUNT_OF(table); i++) {
        if (table[i].socket != socket->number || table[i].type != pup->type)
            continue;
        bool is_on = facility_is_on(server->fs, table[i].facility) && !server->stopping;
        if (is_on && node_may_answer(server->node, origin, pup, 1 + table[i].more_pups))
            table[i].answer(&(struct query){server, pup, origin, NULL});
        else if (!is_on && table[i].owns_socket)
            node_complain(server->node, origin, pup, PUP_NO_SUCH_PORT, "No such port");
    }
}

static const char *refusal(void *argument, uint64_t computer)
{
    struct door *door = argument;
    return server_refusal(door->server, door->service, computer);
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
    const struct {
        size_t service;
        const char *setting;
        uint16_t *open;
        uint32_t port;
        bool is_wanted, has_tls, may_be_missing;
    } doors[MOST_TCP_DOORS] = {
        {TELNET, "telnet.port", &server->telnet_port, settings->telnet.port,
         settings->telnet.enabled, false, false},
        {TELNET, "telnet.tls-port", &server->telnet_tls_port, settings->telnet.tls_port,
         settings->telnet.tls, true, false},
        /* Another program on a port that nobody asked for must not keep Altos from their files. */
        {INTERNET_FTP, "ftp.port", &server->ftp_port, settings->ftp.port, settings->ftp.enabled,
         false, settings->ftp.port == USUAL_FTP_PORT},
        {WEB, "web.port", &server->web_port, settings->web.port, settings->web.enabled, false,
         settings->web.port == USUAL_WEB_PORT},
        {WEB, "web.tls-port", &server->web_tls_port, settings->web.tls_port, settings->web.tls,
         true, false},
        {NETHUB, "nethub.port", &server->nethub_port, settings->nethub.port,
         settings->nethub.listen, false, false}};
    if (*settings->tls.certificate && !tls_prepare(server, err))
        return false;
    for (size_t i = 0; i < MOST_TCP_DOORS; i++) {
        uint16_t port = (uint16_t)doors[i].port;
        if (!doors[i].is_wanted)
            continue;
        services->tcp_doors[i] = tcp_door_open(server, &table[doors[i].service], &port,
                                               doors[i].setting, doors[i].has_tls, err);
        if (services->tcp_doors[i])
            *doors[i].open = port;
        else if (doors[i].may_be_missing)
            log_warning("%s", err->text);
        else
            return false;
    }
    return true;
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
        *door = (struct door){server, service, .socket = {service->socket, on_query, {0}}};
        struct listener_hooks hooks = {refusal, accept_stream, door};
        if (service->uses_sequin)
            door->sequin_listener = sequin_listen(server->node, service->socket, hooks);
        else if (service->serve)
            door->listener = listener_open(server->node, service->socket, hooks);
        else
            node_open_socket(server->node, &door->socket);
    }
    return services;
}

void services_close(struct services *services)
{
    if (!services)
        return;
    for (size_t i = 0; i < MOST_TCP_DOORS; i++)
        tcp_door_close(services->tcp_doors[i]);
    for (size_t i = 0; i < services->count; i++)
        if (services->doors[i].listener)
            listener_close(services->doors[i].listener);
        else if (services->doors[i].sequin_listener)
            sequin_stop_listening(services->doors[i].sequin_listener);
        else
            node_close_socket(&services->doors[i].socket);
    free(services);
}

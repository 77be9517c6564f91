#include "admin/client/client.h"

#include "admin/terminal.h"
#include "base/log.h"
#include "base/text.h"
#include "protocol/connection.h"
#include "protocol/discovery.h"
#include "protocol/udp_setup.h"

#include <netdb.h>
#include <stdlib.h>
#include <string.h>

#define PATIENCE SECONDS(10)
#define ANSWER_PATIENCE SECONDS(60) /* some servers ignore a command that they lack */

bool client_obtain_password(struct client *client, struct error *err)
{
    const char *given = getenv("IFS_PASSWORD");
    if (given)
        return text_copy(client->password, sizeof client->password, given) ||
               error_set(err, FAULT_INVALID, "IFS_PASSWORD is too long");
    if (!terminal_is_present())
        return error_set(err, FAULT_INVALID,
                         "there is no terminal to ask for %s's password on; set IFS_PASSWORD",
                         client->user);
    char prompt[100];
    text_format(prompt, sizeof prompt, "Password for %s: ", client->user);
    return terminal_read_secret(prompt, client->password, sizeof client->password, err);
}

bool client_set_server(struct client *client, const char *host_and_port)
{
    size_t length = strcspn(host_and_port, ":");
    uint64_t port = PUP_UDP_PORT;
    bool is_valid = text_from_bytes(client->host, sizeof client->host, host_and_port, length) &&
                    (!host_and_port[length] ||
                     text_to_number(host_and_port + length + 1, 10, UINT16_MAX, &port));
    client->port = (uint16_t)port;
    return is_valid && port > 0;
}

static bool resolve(const char *host, uint16_t port, struct sockaddr_in *address, struct error *err)
{
    struct addrinfo *found, hints = {.ai_family = AF_INET, .ai_socktype = SOCK_DGRAM};
    int failure = getaddrinfo(*host ? host : "127.0.0.1", NULL, &hints, &found);
    if (failure)
        return error_set(err, FAULT_CONNECTION, "cannot find server %s: %s", host,
                         gai_strerror(failure));
    memcpy(address, found->ai_addr, sizeof *address);
    freeaddrinfo(found);
    *address = address_with_port(address->sin_addr, port);
    return true;
}

bool client_connect(struct client *client, uint32_t socket, struct error *err)
{
    struct port server = client->pup_server;
    struct sockaddr_in address;
    struct origin origin;
    client->node = node_new(server.net, client->pup_host);
    if (!resolve(client->host, client->port, &address, err) ||
        !udp_reach(client->node, address, client->local_port, &origin, err) ||
        (!server.net && !discover_server(client->node, &origin, PATIENCE, &server, err)))
        return false;
    server.host = client->pup_server.host ? client->pup_server.host : server.host;
    server.socket = client->pup_server.socket ? client->pup_server.socket : socket;
    client->stream = connection_open(client->node, &origin, server, PATIENCE, err);
    if (!client->stream || socket != SOCKET_FTP)
        return client->stream;
    client->stream->idle_limit = ANSWER_PATIENCE;
    return ftp_greet(client->stream, "ifs " IFS_VERSION, err);
}

void client_disconnect(struct client *client)
{
    if (client->stream)
        stream_close(client->stream);
    if (client->node)
        node_free(client->node);
    client->stream = NULL;
    client->node = NULL;
}

bool client_request(const struct client *client, const char *remote, struct plist *request,
                    struct error *err)
{
    const char *connect_password = getenv("IFS_CONNECT_PASSWORD");
    plist_clear(request);
    plist_set(request, PROP_USER_NAME, "%s", client->user);
    plist_set(request, PROP_USER_PASSWORD, "%s", client->password);
    if (client->connect) {
        plist_set(request, PROP_CONNECT_NAME, "%s", client->connect);
        plist_set(request, PROP_CONNECT_PASSWORD, "%s", connect_password ? connect_password : "");
    }
    /* Asking for them by name tells our server that we can read a date in the year 2000. */
    static const enum property wanted[] = {
        PROP_SERVER_FILENAME, PROP_DIRECTORY, PROP_NAME_BODY, PROP_VERSION,       PROP_TYPE,
        PROP_BYTE_SIZE,       PROP_SIZE,      PROP_AUTHOR,    PROP_CREATION_DATE, PROP_WRITE_DATE,
        PROP_READ_DATE};
    for (size_t i = 0; i < COUNT_OF(wanted); i++)
        request->desired |= 1U << wanted[i];
    return plist_set(request, PROP_SERVER_FILENAME, "%s", remote) ||
           error_set(err, FAULT_BAD_NAME, "Name too long: an IFS allows 99 characters");
}

void request_split_directory(struct plist *request)
{
    char *name = request->values[PROP_SERVER_FILENAME];
    size_t length = strcspn(name, ">* ");
    if (name[0] != '<' || length < 2 || name[length] != '>' || name[length + 1] == '<' ||
        name[1] == '<')
        return;
    plist_set(request, PROP_DIRECTORY, "%.*s", (int)length - 1, name + 1);
    text_copy(name, VALUE_SIZE, name + length + 1);
}

void client_fail(struct client *client, const char *subject, const struct error *err)
{
    bool is_login = err->fault >= FAULT_USER_REQUIRED && err->fault <= FAULT_BAD_CONNECT_PASSWORD;
    if (is_login)
        subject = err->fault >= FAULT_BAD_CONNECT_NAME && client->connect ? client->connect
                                                                          : client->user;
    bool names_subject = !subject || (!is_login && strstr(err->text, subject));
    if (*err->text)
        log_error("%s%s%s", names_subject ? "" : subject, names_subject ? "" : ": ", err->text);
    client->failures++;
    client->hopeless |= is_login || err->fault == FAULT_CONNECTION ||
                        (client->stream && stream_failed(client->stream));
}

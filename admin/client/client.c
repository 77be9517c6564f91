/* Connects `ifs` to the server, supplies its credentials, and reports its failures. */
#include "admin/client/client.h"

#include "admin/common/remote_name.h"
#include "admin/common/terminal.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"
#include "fs/names/paths.h"
#include "protocol/links/udp_setup.h"
#include "protocol/pup/inquiry.h"
#include "protocol/streams/connection.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define GATEWAY_PATIENCE MILLISECONDS(500)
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

/* Whoever is at the UDP address is the server, or else our gateway to the one that was named. */
bool client_find_server(struct client *client, uint32_t socket, struct error *err)
{
    struct port named = client->pup_server, found = named;
    struct sockaddr_in address;
    client->node = node_new(0, client->pup_host);
    if (!address_resolve(*client->host ? client->host : "127.0.0.1", client->port, &address, err) ||
        !udp_reach(client->node, address, client->local_port, &client->origin, err) ||
        (!discover_server(client->node, &client->origin,
                          named.net ? GATEWAY_PATIENCE : CLIENT_PATIENCE, &found, err) &&
         !named.net))
        return false;
    client->node->net = found.net;
    client->origin.next_hop = found.host;
    client->server =
        (struct port){named.net ? named.net : found.net, named.host ? named.host : found.host,
                      named.socket ? named.socket : socket};
    client->speaks_ftp = socket == SOCKET_FTP || socket == SOCKET_MAIL;
    client->is_interactive = socket == SOCKET_TELNET;
    return true;
}

bool client_connect(struct client *client, struct error *err)
{
    client->stream =
        connection_start(client->node, &client->origin, client->server, CLIENT_PATIENCE);
    connection_limit_window(client->stream, client->window);
    client->stream->idle_limit = client->is_interactive ? 0 : ANSWER_PATIENCE;
    return connection_await(client->stream, err) &&
           (!client->speaks_ftp ||
            ftp_greet(client->stream, "ifs " IFS_VERSION, &client->server_version, err));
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

const char *client_connect_password(const struct client *client)
{
    const char *password = getenv("IFS_CONNECT_PASSWORD");
    return client->connect && password ? password : "";
}

void client_add_connect(const struct client *client, struct plist *request)
{
    plist_set(request, PROP_CONNECT_NAME, "%s", client->connect ? client->connect : "");
    plist_set(request, PROP_CONNECT_PASSWORD, "%s", client_connect_password(client));
}

bool client_request(const struct client *client, const char *remote, struct plist *request,
                    struct error *err)
{
    plist_clear(request);
    plist_set(request, PROP_USER_NAME, "%s", client->user);
    plist_set(request, PROP_USER_PASSWORD, "%s", client->password);
    client_add_connect(client, request);
    /* Asking for them by name tells our server that we can read a date in the year 2000. */
    static const enum property wanted[] = {
        PROP_SERVER_FILENAME, PROP_DIRECTORY, PROP_NAME_BODY, PROP_VERSION,       PROP_TYPE,
        PROP_BYTE_SIZE,       PROP_SIZE,      PROP_AUTHOR,    PROP_CREATION_DATE, PROP_WRITE_DATE,
        PROP_READ_DATE};
    for (size_t i = 0; i < COUNT_OF(wanted); i++)
        request->desired |= 1U << wanted[i];
    request->desired |= client->also_desired;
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

bool client_visit(struct client *client, uint8_t command, const char *remote,
                  const struct ftp_visitor *visitor, struct error *err)
{
    struct plist request;
    if (!client_request(client, remote, &request, err))
        return false;
    request_split_directory(&request);
    if (client->deletion_id && command >= MARK_ENUMERATE_DELETED && command <= MARK_EXPUNGE)
        plist_set(&request, PROP_DELETION_ID, "%llu", (unsigned long long)client->deletion_id);
    return ftp_visit(client->stream, command, &request, visitor, err);
}

bool client_accept_file(void *argument, const struct plist *file)
{
    return true;
}

static MAY_YIELD bool is_in_use(struct client *client, struct remote_name name)
{
    struct ftp_visitor visitor = {.offer = client_accept_file};
    struct error ignored;
    if (client_visit(client, MARK_ENUMERATE, name.text, &visitor, &ignored))
        return true;
    text_append(name.text, sizeof name.text, remote_name_is_directory(&name) ? "*" : ">*");
    return client_visit(client, MARK_ENUMERATE, name.text, &visitor, &ignored);
}

struct remote_name client_existing_name(struct client *client, const char *typed)
{
    struct remote_name names[2];
    for (size_t i = 0, count = remote_name_readings(typed, names); count > 1 && i < count; i++)
        if (is_in_use(client, names[i]))
            return names[i];
    return remote_name_parse(typed);
}

void client_append_local_name(struct client *client, struct remote_name *name,
                              const char *local_path, size_t length)
{
    char path[PATH_MAX];
    text_from_bytes(path, sizeof path, local_path, length);
    char *part = basename(path);
    struct remote_name as_on_host = *name, as_listed = *name;
    struct path decoded = path_as_url(part);
    stem_append_path(as_on_host.text, sizeof name->text, part, strlen(part));
    stem_append_path(as_listed.text, sizeof name->text, decoded.text, strlen(decoded.text));
    text_copy(part, sizeof path - (size_t)(part - path), decoded.text);
    bool continues = strcmp(as_on_host.text, as_listed.text) != 0 && access(path, F_OK) != 0 &&
                     !is_in_use(client, as_on_host) && is_in_use(client, as_listed);
    *name = continues ? as_listed : as_on_host;
}

void client_visit_arguments(struct client *client, uint8_t command,
                            const struct ftp_visitor *visitor)
{
    for (int i = 0; i < client->argument_count && !client->hopeless; i++) {
        struct remote_name remote = client_existing_name(client, client->arguments[i]);
        struct error err;
        if (!client_visit(client, command, remote.text, visitor, &err))
            client_fail(client, remote.text, &err);
    }
}

static bool is_login_failure(const struct error *err)
{
    return err->fault >= FAULT_USER_REQUIRED && err->fault <= FAULT_BAD_CONNECT_PASSWORD;
}

bool client_is_cut_off(const struct client *client, const struct error *err)
{
    return is_login_failure(err) || err->fault == FAULT_CONNECTION ||
           (client->stream && stream_failed(client->stream));
}

void client_fail(struct client *client, const char *subject, const struct error *err)
{
    bool is_login = is_login_failure(err);
    if (is_login)
        subject = err->fault >= FAULT_BAD_CONNECT_NAME && client->connect ? client->connect
                                                                          : client->user;
    bool names_subject = !subject || (!is_login && strstr(err->text, subject));
    if (*err->text)
        log_error("%s%s%s", names_subject ? "" : subject, names_subject ? "" : ": ", err->text);
    client->failures++;
    client->hopeless |= client_is_cut_off(client, err);
}

void client_report_file(void *client, const struct plist *file, const struct error *failure)
{
    if (failure)
        client_fail(client, remote_name_in(file).text, failure);
    else
        puts(remote_name_in(file).text);
    process_flush_output();
}

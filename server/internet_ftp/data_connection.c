/* Opens, secures and closes the data connection of a transfer, passive or active. */
#include "base/log_flood.h"
#include "base/socket_stream.h"
#include "base/text.h"
#include "server/core/tls.h"
#include "server/internet_ftp/caller.h"

#include <arpa/inet.h>
#include <errno.h>
#include <event2/event.h>
#include <netinet/tcp.h>
#include <unistd.h>

#define CONNECTION_PATIENCE SECONDS(60)

/* A port stays taken for a minute after its transfer, and the kernel's search for a free one takes
 * longer the more of them are. So once it has given us this many, we use them again. */
static struct {
    uint16_t ports[1024];
    size_t count;
} given;

void data_stop_listening(struct caller *caller)
{
    if (caller->listener >= 0)
        close(caller->listener);
    caller->listener = -1;
    caller->port_to_dial = 0;
}

static struct sockaddr_in our_address(const struct caller *caller)
{
    struct sockaddr_in address = {0};
    getsockname(stream_layer(caller->session->stream)->fd, (struct sockaddr *)&address,
                &(socklen_t){sizeof address});
    return address;
}

static struct sockaddr_in callers_address(const struct caller *caller)
{
    struct sockaddr_in address = {0};
    getpeername(stream_layer(caller->session->stream)->fd, (struct sockaddr *)&address,
                &(socklen_t){sizeof address});
    return address;
}

static bool try_port(struct caller *caller, struct sockaddr_in *address, uint32_t port)
{
    socklen_t length = sizeof *address;
    address->sin_port = htons((uint16_t)port);
    data_stop_listening(caller);
    int fd = caller->listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    return fd >= 0 &&
           setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){port != 0}, sizeof(int)) == 0 &&
           bind(fd, (struct sockaddr *)address, length) == 0 &&
           setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){true}, sizeof(int)) == 0 &&
           listen(fd, SOMAXCONN) == 0 && getsockname(fd, (struct sockaddr *)address, &length) == 0;
}

static bool try_any_port(struct caller *caller, struct sockaddr_in *address)
{
    bool has_enough = given.count == COUNT_OF(given.ports);
    uint16_t *port = &given.ports[has_enough ? random_u32() % given.count : given.count];
    if (has_enough && try_port(caller, address, *port))
        return true;
    if (!try_port(caller, address, 0))
        return false;
    *port = ntohs(address->sin_port);
    given.count += !has_enough;
    return true;
}

/* Listens on the address at which the caller reached us. */
static MAY_YIELD bool start_listening(struct caller *caller, struct sockaddr_in *address)
{
    const struct settings *settings = &caller->session->server->settings;
    uint32_t first = settings->ftp.first_data_port, count = first ? settings->ftp.data_ports : 1;
    count = MIN(count, UINT16_MAX + 1 - first);
    *address = our_address(caller);
    for (uint32_t i = 0, start = random_u32() % count; i < count; i++)
        if (first ? try_port(caller, address, first + (start + i) % count)
                  : try_any_port(caller, address))
            return true;
    int failure = errno;
    data_stop_listening(caller);
    reply(caller, 425, "There is no port for a data connection: %s", strerror(failure));
    return false;
}

void verb_pasv(struct caller *caller, const char *argument)
{
    struct sockaddr_in address = {0};
    const uint8_t *host = (const uint8_t *)&address.sin_addr,
                  *port = (const uint8_t *)&address.sin_port;
    if (!start_listening(caller, &address))
        return;
    const char *announced = caller->session->server->settings.ftp.passive_address;
    if (*announced)
        inet_pton(AF_INET, announced, &address.sin_addr);
    reply(caller, 227, "Entering Passive Mode (%u,%u,%u,%u,%u,%u)", host[0], host[1], host[2],
          host[3], port[0], port[1]);
}

void verb_epsv(struct caller *caller, const char *argument)
{
    struct sockaddr_in address = {0};
    if (text_same(argument, "ALL")) {
        caller->is_only_passive = true;
        reply(caller, 200, "Only passive mode will be used");
    } else if (*argument && strcmp(argument, "1") != 0) {
        reply(caller, 522, "Network protocol not supported, use (1)");
    } else if (start_listening(caller, &address)) {
        reply(caller, 229, "Entering Extended Passive Mode (|||%u|)", ntohs(address.sin_port));
    }
}

/* Any other address, or a low port, would let a user aim a file at some service in our name. */
static MAY_YIELD void agree_to_dial(struct caller *caller, struct in_addr host, uint64_t port)
{
    struct in_addr own = callers_address(caller).sin_addr;
    data_stop_listening(caller);
    if (caller->is_only_passive) {
        reply(caller, 503, "Active mode cannot follow EPSV ALL");
    } else if (host.s_addr != own.s_addr || port < IPPORT_RESERVED) {
        reply(caller, 504,
              "Active mode goes only to your own address, %s, and a port from 1024 up. Behind a "
              "router, use passive mode",
              inet_ntoa(own));
    } else {
        caller->port_to_dial = (uint16_t)port;
        reply(caller, 200, "The server will connect to you");
    }
}

void verb_port(struct caller *caller, const char *argument)
{
    char text[COMMAND_LINE_SIZE], *rest = text;
    text_copy(text, sizeof text, argument);
    uint64_t all = 0, byte;
    int count = 0;
    for (; count < 6 && rest && text_to_number(strsep(&rest, ","), 10, UINT8_MAX, &byte); count++)
        all = all << 8 | byte;
    if (count == 6 && !rest)
        agree_to_dial(caller, (struct in_addr){htonl((uint32_t)(all >> 16))}, all & UINT16_MAX);
    else
        reply(caller, 501, "PORT takes six numbers with commas between them");
}

void verb_eprt(struct caller *caller, const char *argument)
{
    char text[COMMAND_LINE_SIZE], *rest = text;
    const char mark[] = {*argument, '\0'};
    text_copy(text, sizeof text, argument + 1);
    const char *protocol = strsep(&rest, mark), *address = strsep(&rest, mark),
               *number = strsep(&rest, mark);
    struct in_addr host;
    uint64_t port;
    if (rest && strcmp(protocol, "1") != 0)
        reply(caller, 522, "Network protocol not supported, use (1)");
    else if (rest && inet_pton(AF_INET, address, &host) == 1 &&
             text_to_number(number, 10, UINT16_MAX, &port))
        agree_to_dial(caller, host, port);
    else
        reply(caller, 501, "EPRT takes |1|address|port|");
}

static MAY_YIELD int dial_caller(struct caller *caller)
{
    struct sockaddr_in from = our_address(caller), to = callers_address(caller);
    from.sin_port = 0;
    to.sin_port = htons(caller->port_to_dial);
    int fd = caller->listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0),
        failure = 0;
    if (fd < 0 || bind(fd, (struct sockaddr *)&from, sizeof from) < 0 ||
        (connect(fd, (struct sockaddr *)&to, sizeof to) < 0 && errno != EINPROGRESS) ||
        caller->is_aborted ||
        !coro_wait_fd(fd, EV_WRITE, clock_monotonic() + CONNECTION_PATIENCE) ||
        getsockopt(fd, SOL_SOCKET, SO_ERROR, &failure, &(socklen_t){sizeof failure}) < 0 ||
        failure || caller->is_aborted)
        return -1;
    caller->listener = -1;
    return fd;
}

static MAY_YIELD int accept_from_caller(struct caller *caller)
{
    struct sockaddr_in expected = callers_address(caller), from = {0};
    for (micros give_up = clock_monotonic() + CONNECTION_PATIENCE;
         !caller->is_aborted && coro_wait_fd(caller->listener, EV_READ, give_up);) {
        int fd = accept4(caller->listener, (struct sockaddr *)&from, &(socklen_t){sizeof from},
                         SOCK_CLOEXEC | SOCK_NONBLOCK);
        if (fd < 0 && errno != EAGAIN && errno != ECONNABORTED && errno != EINTR)
            break;
        if (fd < 0)
            continue;
        if (from.sin_addr.s_addr == expected.sin_addr.s_addr && !caller->is_aborted)
            return fd;
        log_sparingly(log_warning, "refused a data connection from %s that was meant for %s",
                      inet_ntoa(from.sin_addr), caller->session->stream->peer);
        close(fd);
    }
    return -1;
}

bool data_open(struct caller *caller)
{
    struct server *server = caller->session->server;
    bool is_active = caller->port_to_dial != 0;
    if (caller->listener < 0 && !is_active) {
        reply(caller, 425, "Give PASV, EPSV, PORT or EPRT first");
        return false;
    }
    if (server->settings.ftp.require_tls && !caller->protects_data) {
        reply(caller, 521, "This server needs TLS for data too: give PROT P");
        return false;
    }
    reply(caller, 150, "Opening the data connection");
    int fd = is_active ? dial_caller(caller) : accept_from_caller(caller);
    data_stop_listening(caller);
    if (fd < 0) {
        reply(caller, caller->is_aborted ? 426 : 425, "No data connection was made%s",
              is_active ? "; if a firewall is in the way, use passive mode" : "");
        return false;
    }
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){true}, sizeof(int));
    caller->data = stream_over_socket(fd, caller->session->stream->peer);
    caller->session->data_stream = caller->data;
    caller->data->idle_limit = SECONDS(server->settings.limits.login_seconds);
    if (caller->protects_data) {
        tls_begin(caller->data, false);
        tls_await_handshake(caller->data); /* which an empty file would otherwise never make */
    }
    return true;
}

void data_abort(struct caller *caller)
{
    caller->is_aborted = true;
    if (caller->data)
        stream_abort(caller->data, "Aborted");
    else if (caller->transfer && caller->listener >= 0)
        shutdown(caller->listener, SHUT_RDWR); /* which wakes whoever waits on it */
}

bool data_close(struct caller *caller, bool is_whole, struct error *err)
{
    struct stream *data = caller->data;
    stream_flush(data);
    is_whole = is_whole && (!stream_failed(data) || stream_error(data, err));
    if (!is_whole)
        stream_abort(data, "Failed");
    caller->data = caller->session->data_stream = NULL;
    stream_close(data);
    return is_whole;
}

bool data_report(struct caller *caller, bool is_whole, const struct error *err)
{
    struct error failure = *err;
    is_whole = data_close(caller, is_whole, &failure);
    if (is_whole)
        reply(caller, 226, "Done");
    else
        reply_failure(caller, &failure);
    return is_whole;
}

/* Opens, secures and closes the passive data connection of a transfer. */
#include "base/log_flood.h"
#include "base/socket_stream.h"
#include "server/core/tls.h"
#include "server/internet_ftp/caller.h"

#include <arpa/inet.h>
#include <errno.h>
#include <event2/event.h>
#include <netinet/tcp.h>
#include <unistd.h>

#define ACCEPT_PATIENCE SECONDS(60)

void data_stop_listening(struct caller *caller)
{
    if (caller->listener >= 0)
        close(caller->listener);
    caller->listener = -1;
}

static bool try_port(struct caller *caller, struct sockaddr_in *address, uint32_t port)
{
    socklen_t length = sizeof *address;
    address->sin_port = htons((uint16_t)port);
    data_stop_listening(caller);
    int fd = caller->listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    return fd >= 0 &&
           setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){port != 0}, sizeof(int)) == 0 &&
           bind(fd, (struct sockaddr *)address, length) == 0 && listen(fd, SOMAXCONN) == 0 &&
           getsockname(fd, (struct sockaddr *)address, &length) == 0;
}

/* Listens on the address at which the caller reached us. */
static MAY_YIELD bool start_listening(struct caller *caller, struct sockaddr_in *address)
{
    const struct settings *settings = &caller->session->server->settings;
    uint32_t first = settings->ftp.first_data_port, count = first ? settings->ftp.data_ports : 1;
    count = MIN(count, UINT16_MAX + 1 - first);
    getsockname(stream_layer(caller->session->stream)->fd, (struct sockaddr *)address,
                &(socklen_t){sizeof *address});
    for (uint32_t i = 0, start = random_u32() % count; i < count; i++)
        if (try_port(caller, address, first + (start + i) % count))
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
    if (start_listening(caller, &address))
        reply(caller, 227, "Entering Passive Mode (%u,%u,%u,%u,%u,%u)", host[0], host[1], host[2],
              host[3], port[0], port[1]);
}

void verb_epsv(struct caller *caller, const char *argument)
{
    struct sockaddr_in address = {0};
    if (strcasecmp(argument, "ALL") == 0)
        reply(caller, 200, "Only passive mode is served");
    else if (*argument && strcmp(argument, "1") != 0)
        reply(caller, 522, "Network protocol not supported, use (1)");
    else if (start_listening(caller, &address))
        reply(caller, 229, "Entering Extended Passive Mode (|||%u|)", ntohs(address.sin_port));
}

static MAY_YIELD int accept_from_caller(struct caller *caller)
{
    struct sockaddr_in expected = {0}, from = {0};
    getpeername(stream_layer(caller->session->stream)->fd, (struct sockaddr *)&expected,
                &(socklen_t){sizeof expected});
    for (micros give_up = clock_monotonic() + ACCEPT_PATIENCE;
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
    if (caller->listener < 0) {
        reply(caller, 425, "Give PASV or EPSV first");
        return false;
    }
    if (server->settings.ftp.require_tls && !caller->protects_data) {
        reply(caller, 521, "This server needs TLS for data too: give PROT P");
        return false;
    }
    reply(caller, 150, "Opening the data connection");
    int fd = accept_from_caller(caller);
    data_stop_listening(caller);
    if (fd < 0) {
        reply(caller, caller->is_aborted ? 426 : 425, "No data connection was made");
        return false;
    }
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){true}, sizeof(int));
    caller->data = stream_over_socket(fd, caller->session->stream->peer);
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
    caller->data = NULL;
    stream_close(data);
    return is_whole;
}

void data_report(struct caller *caller, bool is_whole, const struct error *err)
{
    struct error failure = *err;
    if (data_close(caller, is_whole, &failure))
        reply(caller, 226, "Done");
    else
        reply_failure(caller, &failure);
}

#include "server/core/tcp_listener.h"

#include "base/socket_stream.h"
#include "base/text.h"
#include "server/core/tls.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Little waits in the kernel, so that a Ctrl-C takes effect soon and a stalled reader costs little.
 */
enum { UNSENT_BYTES = 16384 };

struct tcp_door {
    struct server *server;
    const struct service *service;
    bool has_tls;
    struct acceptor *loopback, *lan;
};

static void turn_on(int fd, int level, int name, int value)
{
    setsockopt(fd, level, name, &value, sizeof value);
}

static void on_connection(void *argument, int fd, const struct sockaddr *address)
{
    struct tcp_door *door = argument;
    struct sockaddr_in from;
    memcpy(&from, address, sizeof from);
    const char *refusal =
        !lan_admits(&door->server->lan, from.sin_addr) || door->server->stopping ? ""
        : door->service->take
            ? NULL
            : server_refusal(door->server, door->service, computer_at(from.sin_addr));
    if (refusal) {
        if (*refusal && !door->has_tls)
            dprintf(fd, "%s%s\r\n", door->service->before_refusal, refusal);
        close(fd);
        return;
    }
    turn_on(fd, IPPROTO_TCP, TCP_NODELAY, true);
    turn_on(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, UNSENT_BYTES);
    turn_on(fd, SOL_SOCKET, SO_KEEPALIVE, true);
    turn_on(fd, SOL_SOCKET, SO_OOBINLINE, true); /* telnet's Synch */
    char peer[32];
    text_format(peer, sizeof peer, "%s:%u", inet_ntoa(from.sin_addr), ntohs(from.sin_port));
    struct stream *stream = stream_over_socket(fd, peer);
    stream->origin = computer_at(from.sin_addr);
    if (door->has_tls)
        tls_begin(door->server, stream, true);
    if (door->service->take)
        door->service->take(door->server, stream);
    else
        session_start(door->server, door->service, stream)->is_secure = door->has_tls;
}

static struct acceptor *listen_at(struct tcp_door *door, struct in_addr host, uint16_t *port,
                                  const char *setting, struct error *err)
{
    struct sockaddr_in address = address_with_port(host, *port);
    socklen_t length = sizeof address;
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    turn_on(fd, SOL_SOCKET, SO_REUSEADDR, true);
    if (fd >= 0 && bind(fd, (struct sockaddr *)&address, length) == 0 &&
        getsockname(fd, (struct sockaddr *)&address, &length) == 0) {
        *port = ntohs(address.sin_port);
        return acceptor_open(fd, on_connection, door, err);
    }
    error_format_errno(err, "cannot listen on TCP %s:%u", inet_ntoa(host), *port);
    text_append(err->text, sizeof err->text, "; choose another port with --set %s=NUMBER", setting);
    if (fd >= 0)
        close(fd);
    return NULL;
}

struct tcp_door *tcp_door_open(struct server *server, const struct service *service, uint16_t *port,
                               const char *setting, bool has_tls, struct error *err)
{
    if (has_tls && !tls_prepare(server, err))
        return NULL;
    struct tcp_door *door = allocate(sizeof *door);
    *door = (struct tcp_door){.server = server, .service = service, .has_tls = has_tls};
    door->loopback = listen_at(door, (struct in_addr){htonl(INADDR_LOOPBACK)}, port, setting, err);
    if (door->loopback && (!*server->lan.interface ||
                           (door->lan = listen_at(door, server->lan.address, port, setting, err))))
        return door;
    tcp_door_close(door);
    return NULL;
}

void tcp_door_close(struct tcp_door *door)
{
    if (!door)
        return;
    acceptor_close(door->loopback);
    acceptor_close(door->lan);
    free(door);
}

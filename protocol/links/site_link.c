/* Carries Pups to and from the gateways of other sites, in UDP. */
#include "protocol/links/site_link.h"

#include "base/bytes.h"
#include "base/loop.h"
#include "protocol/links/lan.h"

#include <stdlib.h>
#include <unistd.h>

enum { RECEIVE_BATCH = 64, SOCKET_BUFFER_BYTES = 1 << 20 };

struct site_link {
    struct link link;
    int fd;
    struct event *event;
};

static void send_pup(struct link *link, const struct origin *to, const uint8_t *bytes, size_t size)
{
    size_t pup_size = ROUND_UP((size_t)get_be16(bytes + FRAME_HEADER_BYTES), 2);
    sendto(CONTAINER_OF(link, struct site_link, link)->fd, bytes + FRAME_HEADER_BYTES,
           MIN(pup_size, size - FRAME_HEADER_BYTES), 0, (const struct sockaddr *)&to->address,
           sizeof to->address);
}

/* A gateway's UDP port may have been changed on the way, so only its address is compared. */
static void take_pup(struct link *link, uint8_t *frame, size_t pup_size, struct in_addr source)
{
    struct pup pup = pup_decode_header(frame + FRAME_HEADER_BYTES);
    const struct origin *site = &link->node->routes[pup.source.net].origin;
    if (site->link != link || site->address.sin_addr.s_addr != source.s_addr ||
        pup.destination.net != link->node->net)
        return;
    frame_write_header(frame, pup.destination.host, pup.source.host, FRAME_TYPE_PUP, pup_size);
    node_deliver(link->node, frame, FRAME_HEADER_BYTES + pup_size, *site);
}

static void on_readable(int fd, short what, void *argument)
{
    struct link *link = argument;
    link->node->now = clock_monotonic();
    for (int i = 0; i < RECEIVE_BATCH; i++) {
        uint8_t frame[FRAME_MOST_BYTES];
        struct sockaddr_in source = {0};
        ssize_t size = recvfrom(fd, frame + FRAME_HEADER_BYTES, sizeof frame - FRAME_HEADER_BYTES,
                                0, (struct sockaddr *)&source, &(socklen_t){sizeof source});
        if (size < 0)
            break;
        if (size >= PUP_HEADER_BYTES)
            take_pup(link, frame, (size_t)size, source.sin_addr);
    }
    node_flush(link->node);
}

static void close_link(struct link *link)
{
    struct site_link *sites = CONTAINER_OF(link, struct site_link, link);
    event_free(sites->event);
    close(sites->fd);
    free(sites);
}

struct link *sites_serve(struct node *node, bool only_loopback, uint16_t *port, struct error *err)
{
    struct in_addr any = {htonl(only_loopback ? INADDR_LOOPBACK : INADDR_ANY)};
    struct sockaddr_in address = address_with_port(any, *port);
    int fd = udp_bind(&address, false, err);
    if (fd < 0)
        return NULL;
    setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){SOCKET_BUFFER_BYTES}, sizeof(int));
    *port = ntohs(address.sin_port);
    struct site_link *sites = allocate(sizeof *sites);
    sites->link = (struct link){.send = send_pup, .close = close_link, .leads_to_sites = true};
    sites->fd = fd;
    sites->event = loop_on_readable(fd, on_readable, &sites->link);
    node_add_link(node, &sites->link);
    return &sites->link;
}

void site_set(struct link *link, uint8_t net, struct sockaddr_in address)
{
    link->node->routes[net] = (struct route){{link, address, 0}, NEVER};
}

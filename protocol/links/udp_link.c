/* Receives and sends frames as UDP datagrams. */
#include "protocol/links/udp_link.h"

#include "base/loop.h"
#include "protocol/links/lan.h"
#include <errno.h>
#include <netinet/udp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { RECEIVE_BATCH = 16, LARGEST_DATAGRAM = 65536, SOCKET_BUFFER_BYTES = 4 << 20 };
enum { SHORT_BATCH_BYTES = 16384 };

static struct udp_link *udp_of(struct link *link)
{
    return CONTAINER_OF(link, struct udp_link, link);
}

static uint8_t *reserve(struct link *link, const struct origin *origin, size_t size)
{
    struct udp_link *udp = udp_of(link);
    struct udp_route route = udp->route(udp, origin);
    if (!udp->queue)
        return udp_batch_reserve(&udp->batch, route.fd, &route.to, size, route.is_unicast);
    if (udp->queue_count < MOST_PACED_FRAMES) /* otherwise the newest is lost */
        udp->queue_count++;
    struct paced_frame *frame =
        &udp->queue[(udp->queue_first + udp->queue_count - 1) % MOST_PACED_FRAMES];
    frame->route = route;
    frame->size = size;
    return frame->bytes;
}

static void flush(struct link *link)
{
    struct udp_link *udp = udp_of(link);
    if (udp->queue_count > 0 && clock_monotonic() >= udp->next_frame_at) {
        const struct paced_frame *frame = &udp->queue[udp->queue_first];
        memcpy(
            udp_batch_reserve(&udp->batch, frame->route.fd, &frame->route.to, frame->size, false),
            frame->bytes, frame->size);
        udp->queue_first = (udp->queue_first + 1) % MOST_PACED_FRAMES;
        udp->queue_count--;
        udp->next_frame_at = clock_monotonic() + udp->gap;
    }
    if (udp->queue_count > 0)
        timer_set(udp->pacer, udp->next_frame_at);
    if (udp->batch.frames > 0)
        udp_batch_flush(&udp->batch);
}

static void on_pacer(int fd, short what, void *link)
{
    flush(link);
}

void udp_link_pace(struct udp_link *link, micros gap)
{
    if (gap == 0)
        return;
    link->gap = gap;
    link->queue = allocate(MOST_PACED_FRAMES * sizeof *link->queue);
    link->pacer = timer_new(on_pacer, &link->link);
}

struct arrival {
    struct sockaddr_in source;
    struct iovec vector;
    union {
        char bytes[128];
        size_t alignment;
    } control;
};

static struct msghdr message_for(struct arrival *arrival, uint8_t *buffer)
{
    arrival->vector = (struct iovec){buffer, LARGEST_DATAGRAM};
    return (struct msghdr){.msg_name = &arrival->source,
                           .msg_namelen = sizeof arrival->source,
                           .msg_iov = &arrival->vector,
                           .msg_iovlen = 1,
                           .msg_control = &arrival->control,
                           .msg_controllen = sizeof arrival->control};
}

static bool find_control(struct msghdr *message, int level, int type, int *value)
{
    for (struct cmsghdr *c = CMSG_FIRSTHDR(message); c; c = CMSG_NXTHDR(message, c))
        if (c->cmsg_level == level && c->cmsg_type == type) {
            memcpy(value, CMSG_DATA(c), sizeof *value);
            return true;
        }
    return false;
}

/* The kernel may hand over a train of equal datagrams as one. */
static size_t segment_size(struct msghdr *message, size_t whole)
{
    int size;
    return find_control(message, SOL_UDP, UDP_GRO, &size) ? (size_t)MAX(size, 1) : whole;
}

static void deliver(struct udp_link *udp, struct msghdr *message, const struct arrival *arrival,
                    size_t size)
{
    struct udp_envelope envelope = {.source = arrival->source};
    /* Only the sockets that expect broadcasts ask to be told the mark. */
    envelope.is_broadcast = find_control(message, SOL_IP, IP_TTL, &envelope.mark);
    if (!udp->admit(udp, &envelope))
        return;
    const uint8_t *bytes = arrival->vector.iov_base;
    struct origin origin = {.link = &udp->link, .address = envelope.source};
    for (size_t at = 0, step = segment_size(message, size); at < size; at += step) {
        if (envelope.is_broadcast && udp->overhear)
            udp->overhear(udp, &envelope, bytes + at, MIN(step, size - at));
        node_deliver(udp->link.node, bytes + at, MIN(step, size - at), origin);
    }
}

static void collect_bounces(struct udp_link *udp, int fd, uint8_t *buffer)
{
    for (int i = 0; i < RECEIVE_BATCH; i++) {
        struct arrival arrival;
        struct msghdr message = message_for(&arrival, buffer);
        ssize_t size = recvmsg(fd, &message, MSG_ERRQUEUE | MSG_DONTWAIT);
        if (size < 0)
            return;
        node_bounce(udp->link.node, buffer, (size_t)size,
                    (struct origin){.link = &udp->link, .address = arrival.source});
    }
}

static void on_readable(int fd, short what, void *argument)
{
    static uint8_t buffers[RECEIVE_BATCH][LARGEST_DATAGRAM];
    static struct arrival arrivals[RECEIVE_BATCH];
    static struct mmsghdr messages[RECEIVE_BATCH];
    static int count =
        RECEIVE_BATCH; /* only those that the last call filled need setting up again */
    struct udp_link *udp = argument;
    struct node *node = udp->link.node;
    for (int i = 0; i < count; i++)
        messages[i].msg_hdr = message_for(&arrivals[i], buffers[i]);
    count = recvmmsg(fd, messages, RECEIVE_BATCH, MSG_DONTWAIT, NULL);
    node->now = clock_monotonic();
    if (count < 0 && errno != ECONNREFUSED) /* a peer's last words come before news of its death */
        collect_bounces(udp, fd, buffers[0]);
    size_t received = 0;
    for (int i = 0; i < count; i++) {
        received += messages[i].msg_len;
        deliver(udp, &messages[i].msg_hdr, &arrivals[i], messages[i].msg_len);
        explicit_bzero(buffers[i], messages[i].msg_len); /* it may have a password */
    }
    /* In a dialogue, an Ack waits a moment to leave with the reply, and wakes the peer just once.
     * In a bulk transfer it goes now, so that the peer works while we do. */
    if (received < SHORT_BATCH_BYTES)
        timer_fire_soon(udp->late_flush);
    else
        node_flush(node);
}

static void on_late_flush(int fd, short what, void *node)
{
    node_flush(node);
}

static void set_option(int fd, int level, int name, int value)
{
    setsockopt(fd, level, name, &value, sizeof value); /* we can do without any of them */
}

void udp_mark_sent(int fd, enum udp_mark mark)
{
    set_option(fd, SOL_IP, IP_TTL, (int)mark);
}

void udp_expect_broadcasts(int fd)
{
    set_option(fd, SOL_IP, IP_RECVTTL, true);
}

static void fill_control(struct cmsghdr *control, int type, const void *value, size_t size)
{
    *control =
        (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = SOL_IP, .cmsg_type = type};
    memcpy(CMSG_DATA(control), value, size);
}

void udp_send_relayed(int fd, struct in_addr from, struct sockaddr_in to, const uint8_t *bytes,
                      size_t size)
{
    struct in_pktinfo source = {.ipi_spec_dst = from};
    int mark = UDP_RELAYED;
    union {
        char bytes[CMSG_SPACE(sizeof source) + CMSG_SPACE(sizeof mark)];
        size_t alignment;
    } control = {{0}};
    struct iovec vector = {(void *)bytes, size};
    struct msghdr message = {.msg_name = &to,
                             .msg_namelen = sizeof to,
                             .msg_iov = &vector,
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    fill_control((void *)control.bytes, IP_PKTINFO, &source, sizeof source);
    fill_control((void *)(control.bytes + CMSG_SPACE(sizeof source)), IP_TTL, &mark, sizeof mark);
    /* The first refusal may be news of an earlier datagram. */
    if (sendmsg(fd, &message, MSG_DONTWAIT) < 0 && errno == ECONNREFUSED)
        sendmsg(fd, &message, MSG_DONTWAIT);
}

int udp_link_listen(struct udp_link *link, struct sockaddr_in *address, bool shared,
                    struct error *err)
{
    int fd = udp_bind(address, shared, err);
    if (fd < 0)
        return -1;
    set_option(fd, SOL_SOCKET, SO_BROADCAST, true);
    set_option(fd, SOL_SOCKET, SO_RCVBUF, SOCKET_BUFFER_BYTES);
    set_option(fd, SOL_UDP, UDP_GRO, true);
    set_option(fd, SOL_IP, IP_RECVERR, true);
    link->fds[link->socket_count] = fd;
    link->events[link->socket_count++] = loop_on_readable(fd, on_readable, link);
    return fd;
}

void udp_link_keep_sockets(struct udp_link *link, size_t count)
{
    flush(&link->link);
    while (link->socket_count > count) {
        event_free(link->events[--link->socket_count]);
        close(link->fds[link->socket_count]);
    }
}

static void close_link(struct link *link)
{
    struct udp_link *udp = udp_of(link);
    udp_link_keep_sockets(udp, 0);
    if (udp->lock >= 0)
        close(udp->lock);
    event_free(udp->late_flush);
    if (udp->pacer)
        event_free(udp->pacer);
    free(udp->queue);
    free(udp->setup);
    free(udp);
}

struct udp_link *udp_link_new(struct node *node, void *setup)
{
    struct udp_link *udp = allocate(sizeof *udp);
    udp->link = (struct link){.reserve = reserve, .flush = flush, .close = close_link};
    udp->setup = setup;
    udp->lock = -1;
    udp->late_flush = timer_new(on_late_flush, node);
    node_add_link(node, &udp->link);
    return udp;
}

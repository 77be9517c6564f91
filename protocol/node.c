#include "protocol/node.h"

#include "base/bytes.h"
#include "base/text.h"

#include <arpa/inet.h>
#include <stdlib.h>

/* Well clear of the well-known sockets. */
enum { LOWEST_FRESH_SOCKET = 0x10000 };

struct node *node_new(uint8_t net, uint8_t host)
{
    struct node *node = allocate(sizeof *node);
    node->net = net;
    node->host = host;
    node->last_socket = random_u32();
    return node;
}

void node_free(struct node *node)
{
    for (struct link *link; (link = SLIST_FIRST(&node->links));) {
        SLIST_REMOVE_HEAD(&node->links, next);
        link->close(link);
    }
    free(node);
}

void node_add_link(struct node *node, struct link *link)
{
    link->node = node;
    SLIST_INSERT_HEAD(&node->links, link, next);
}

static struct pup_socket *find_socket(const struct node *node, uint32_t number)
{
    struct pup_socket *socket;
    LIST_FOREACH (socket, &node->sockets[number % SOCKET_BUCKETS], bucket)
        if (socket->number == number)
            return socket;
    return NULL;
}

void node_open_socket(struct node *node, struct pup_socket *socket)
{
    while (socket->number == 0)
        if (++node->last_socket >= LOWEST_FRESH_SOCKET && !find_socket(node, node->last_socket))
            socket->number = node->last_socket;
    LIST_INSERT_HEAD(&node->sockets[socket->number % SOCKET_BUCKETS], socket, bucket);
}

void node_close_socket(struct pup_socket *socket)
{
    LIST_REMOVE(socket, bucket);
}

void node_send(struct node *node, const struct origin *to, const struct pup *pup)
{
    bool is_local = pup->destination.net == node->net || pup->destination.net == 0;
    struct frame frame = {is_local ? pup->destination.host : to->next_hop, node->host, *pup};
    frame_encode(&frame, to->link->reserve(to->link, to, frame_size(pup)));
    node->pups_sent++;
}

void node_flush(struct node *node)
{
    struct link *link;
    SLIST_FOREACH(link, &node->links, next)
    link->flush(link);
}

void node_reply(struct node *node, const struct origin *to, const struct pup *request, uint8_t type,
                const void *data, size_t length)
{
    struct pup reply = {.type = type,
                        .id = request->id,
                        .destination = request->source,
                        .source = {node->net, node->host, request->destination.socket},
                        .data = data,
                        .length = length,
                        .pad = data == request->data ? request->pad : 0}; /* PupTest compares it */
    node_send(node, to, &reply);
}

static size_t encode_error(const struct pup *offender, enum pup_error_code code, const char *text,
                           uint8_t bytes[PUP_MOST_DATA])
{
    struct writer w = writer_over(bytes, PUP_MOST_DATA);
    pup_encode_header(offender, write_span(&w, PUP_HEADER_BYTES));
    write_be16(&w, (uint16_t)code);
    write_be16(&w, 0);
    write_bytes(&w, text, strlen(text));
    return w.length;
}

static void complain(struct node *node, const struct frame *frame, const struct origin *origin,
                     enum pup_error_code code, const char *text)
{
    const struct pup *pup = &frame->pup;
    /* Clients show Error Pups to the user, and these last ones are to be expected. */
    bool is_farewell = pup->type == PUP_ABORT || pup->type == PUP_END_REPLY;
    if (frame->destination == 0 || pup->destination.host == 0 || pup->type == PUP_ERROR ||
        is_farewell)
        return;
    uint8_t bytes[PUP_MOST_DATA];
    node_reply(node, origin, pup, PUP_ERROR, bytes, encode_error(pup, code, text, bytes));
}

static bool is_for_us(const struct node *node, const struct frame *frame)
{
    struct port to = frame->pup.destination;
    return frame->source != node->host && /* our own broadcasts come back */
           (frame->destination == node->host || frame->destination == 0) &&
           (to.host == node->host || to.host == 0) && frame->pup.source.host != 0 &&
           (to.net == node->net || to.net == 0 || node->net == 0);
}

void node_deliver(struct node *node, const uint8_t *bytes, size_t size, struct origin origin)
{
    struct frame frame;
    enum frame_verdict verdict = frame_decode(bytes, size, &frame);
    if (verdict == FRAME_NOT_A_PUP || !is_for_us(node, &frame))
        return;
    struct pup *pup = &frame.pup;
    origin.next_hop = frame.source;
    if (pup->source.net == 0)
        pup->source.net = node->net;
    struct pup_socket *socket = find_socket(node, pup->destination.socket);
    if (verdict == FRAME_BAD_CHECKSUM) {
        node->bad_checksums++;
        if (socket && socket->number == SOCKET_ECHO && pup->type == PUP_ECHO_ME)
            node_reply(node, &origin, pup, PUP_I_AM_BAD_ECHO, pup->data, pup->length);
        else
            complain(node, &frame, &origin, PUP_BAD_CHECKSUM, "Bad Checksum");
        return;
    }
    node->pups_received++;
    node->heard[frame.source] = (struct host_heard){origin, node->now};
    if (socket)
        socket->receive(socket, pup, &origin);
    else
        complain(node, &frame, &origin, PUP_NO_SUCH_PORT, "No such port");
}

/* Tells the sending socket what the other host would have, had it been there to say so. */
void node_bounce(struct node *node, const uint8_t *bytes, size_t size, struct origin origin)
{
    if (size < FRAME_HEADER_BYTES + PUP_HEADER_BYTES)
        return;
    struct pup sent = pup_decode_header(bytes + FRAME_HEADER_BYTES);
    struct pup_socket *socket = find_socket(node, sent.source.socket);
    uint8_t data[PUP_MOST_DATA];
    struct pup error = {.type = PUP_ERROR,
                        .id = sent.id,
                        .destination = sent.source,
                        .source = sent.destination,
                        .data = data,
                        .length = encode_error(&sent, PUP_NO_SUCH_PORT, "Nobody is there", data)};
    if (socket)
        socket->receive(socket, &error, &origin);
}

bool origin_equal(const struct origin *a, const struct origin *b)
{
    return a->link == b->link && a->address.sin_addr.s_addr == b->address.sin_addr.s_addr &&
           a->address.sin_port == b->address.sin_port;
}

void origin_format(const struct origin *origin, char text[ORIGIN_TEXT_SIZE])
{
    inet_ntop(AF_INET, &origin->address.sin_addr, text, ORIGIN_TEXT_SIZE);
    text_append(text, ORIGIN_TEXT_SIZE, ":%u", ntohs(origin->address.sin_port));
}

/* Drives BSP from a node's Pups and a timer, and presents it as a stream. */
#include "protocol/streams/connection.h"

#include "base/coro.h"
#include "base/loop.h"
#include "base/text.h"
#include "protocol/streams/bsp.h"

#include <stdlib.h>
#include <string.h>

enum { ROOM_WORTH_WAKING = QUEUE_BYTES / 4 };
enum { PUPS_IN_OPENING = 4 }; /* the answer, and probes if nobody is there */

struct connection {
    struct stream stream;
    struct bsp bsp;
    struct pup_socket socket;
    struct node *node;
    struct origin origin;
    struct listener *listener; /* or NULL, for a client's */
    LIST_ENTRY(connection) sibling;
    struct event *timer;
    micros timer_at;
    struct waiters waiters;
    bool released; /* its stream has been closed, and it only dallies */
};

enum { CONNECTION_BUCKETS = 256 };

struct listener {
    struct pup_socket socket;
    struct node *node;
    struct listener_hooks hooks;
    LIST_HEAD(, connection) connections[CONNECTION_BUCKETS];
};

static struct connection *connection_of(const struct stream *stream)
{
    return CONTAINER_OF(stream, struct connection, stream);
}

static void destroy(struct connection *c)
{
    if (c->listener)
        LIST_REMOVE(c, sibling);
    node_close_socket(&c->socket);
    event_free(c->timer);
    free(c);
}

static void destroy_if_finished(struct connection *c)
{
    if (c->released && c->bsp.state == BSP_CLOSED)
        destroy(c);
}

/* Runs the state machine and shows the stream what came of it. */
static void advance(struct connection *c, micros now)
{
    micros next = bsp_poll(&c->bsp, now);

    if (next < c->timer_at) /* a timer that fires too soon is cheaper than moving it every time */
        timer_set(c->timer, c->timer_at = next);
    bsp_shed(&c->bsp);
    if (*c->bsp.failure && !stream_failed(&c->stream))
        error_format(&c->stream.failure, FAULT_CONNECTION, "%s", c->bsp.failure);
    c->stream.ended = c->bsp.state >= BSP_END_RECEIVED && !*c->bsp.failure;
}

static void pump(struct connection *c)
{
    advance(c, clock_monotonic());
    node_flush(c->node);
}

static void on_timer(int fd, short what, void *argument)
{
    struct connection *c = argument;
    c->timer_at = NEVER;
    waiters_wake(&c->waiters);
    pump(c);
    destroy_if_finished(c);
}

static void on_pup(struct pup_socket *socket, const struct pup *pup, const struct origin *origin)
{
    struct connection *c = CONTAINER_OF(socket, struct connection, socket);
    if (!c->origin.link && pup->type == PUP_RFC && pup->id == c->bsp.id)
        c->origin = *origin;
    if (c->origin.link && !origin_equal(origin, &c->origin))
        return;
    bsp_input(&c->bsp, pup, c->node->now);
    if (pup->type != PUP_ACK || queue_room(&c->bsp.sender.queue) >= ROOM_WORTH_WAKING)
        waiters_wake(&c->waiters);
    if (pup->type != PUP_DATA && pup->type != PUP_MARK)
        advance(c, c->node->now);
    destroy_if_finished(c);
}

static void send_pup(struct bsp *bsp, const struct pup *pup)
{
    struct connection *c = CONTAINER_OF(bsp, struct connection, bsp);
    node_send(c->node, &c->origin, pup);
}

static void connection_flush(struct stream *stream)
{
    struct connection *c = connection_of(stream);
    bsp_push(&c->bsp);
    pump(c);
}

static MAY_YIELD bool connection_peek(struct stream *stream, struct stream_input *input,
                                      micros deadline)
{
    struct connection *c = connection_of(stream);
    struct byte_queue *queue = &c->bsp.receiver.queue;
    if (queue_length(queue) == 0) {
        bsp_acknowledge(&c->bsp);
        connection_flush(stream);
    }
    while (queue_length(queue) == 0)
        if (stream->ended || stream_failed(stream) || !waiters_wait_until(&c->waiters, deadline))
            return false;
    uint32_t length;
    input->bytes = queue_span(queue, queue->start, &length, &input->is_mark);
    input->length = length;
    return !stream_failed(stream);
}

static void connection_consume(struct stream *stream, size_t length)
{
    struct connection *c = connection_of(stream);
    queue_wipe(&c->bsp.receiver.queue, (uint32_t)length); /* it may be a password */
    if (c->bsp.receiver.granted_nothing)
        pump(c);
}

static MAY_YIELD void wait_for_room(struct connection *c)
{
    micros deadline = stream_idle_deadline(&c->stream);
    while (queue_room(&c->bsp.sender.queue) == 0 && !bsp_is_over(&c->bsp))
        if (!waiters_wait_until(&c->waiters, deadline))
            stream_abort(&c->stream, "Not reading");
}

static MAY_YIELD void connection_write(struct stream *stream, const uint8_t *bytes, size_t length,
                                       bool is_mark)
{
    struct connection *c = connection_of(stream);
    for (size_t done = 0; !stream_failed(stream);) {
        if (bsp_is_over(&c->bsp)) {
            stream_abort(stream, "closed by the other side");
            return;
        }
        done += bsp_write(&c->bsp, bytes + done, length - done, is_mark);
        if (done < length || length >= PUP_MOST_DATA)
            pump(c);
        if (done == length)
            return;
        wait_for_room(c);
    }
}

static void connection_abort(struct stream *stream, const char *reason)
{
    struct connection *c = connection_of(stream);
    bsp_abort(&c->bsp, reason);
    waiters_wake(&c->waiters);
    pump(c);
}

static MAY_YIELD void connection_close(struct stream *stream)
{
    struct connection *c = connection_of(stream);
    if (c->bsp.state == BSP_OPEN)
        c->bsp.state_since = clock_monotonic(); /* its patience starts now */
    bsp_close(&c->bsp);
    for (pump(c); !bsp_is_over(&c->bsp);) {
        queue_wipe(&c->bsp.receiver.queue, queue_length(&c->bsp.receiver.queue));
        waiters_wait(&c->waiters);
    }
    bsp_free(&c->bsp);
    c->released = true;
    if (c->bsp.state == BSP_CLOSED || !c->listener)
        destroy(c);
}

static const struct stream_methods methods = {connection_peek,  connection_consume,
                                              connection_write, connection_flush,
                                              connection_abort, connection_close};

void connection_interrupt(struct stream *stream)
{
    bsp_drop_unsent(&connection_of(stream)->bsp);
    bsp_interrupt(&connection_of(stream)->bsp);
    pump(connection_of(stream));
}

unsigned connection_interrupts_received(const struct stream *stream)
{
    return connection_of(stream)->bsp.interrupts_received;
}

size_t connection_backlog(const struct stream *stream)
{
    return queue_length(&connection_of(stream)->bsp.sender.queue);
}

static struct connection *connection_new(struct node *node, const struct origin *origin,
                                         struct port remote)
{
    struct connection *c = allocate(sizeof *c);
    c->stream.methods = &methods;
    c->bsp.send = send_pup;
    c->socket.receive = on_pup;
    c->node = node;
    c->origin = *origin;
    c->timer = timer_new(on_timer, c);
    c->timer_at = NEVER;
    node_open_socket(node, &c->socket);
    peer_format(remote, origin, c->stream.peer, sizeof c->stream.peer);
    c->stream.origin = origin_computer(origin, remote);
    return c;
}

static struct port local_port(const struct connection *c)
{
    return (struct port){c->node->net, c->node->host, c->socket.number};
}

void connection_limit_window(struct stream *stream, uint16_t pups)
{
    struct bsp *bsp = &connection_of(stream)->bsp;
    bsp->sender.widest = bsp->receiver.most.pups = pups;
    bsp->sender.window = MIN(bsp->sender.window, pups);
}

struct port connection_remote(const struct stream *stream)
{
    return connection_of(stream)->bsp.remote;
}

struct stream *connection_start(struct node *node, const struct origin *origin, struct port server,
                                micros patience)
{
    struct connection *c = connection_new(node, origin, server);
    bsp_connect(&c->bsp, random_u32(), local_port(c), server, clock_monotonic());
    c->bsp.patience = patience;
    return &c->stream;
}

bool connection_await(struct stream *stream, struct error *err)
{
    struct connection *c = connection_of(stream);
    for (pump(c); c->bsp.state == BSP_OPENING;)
        waiters_wait(&c->waiters);
    return !stream_failed(stream) || stream_error(stream, err);
}

static size_t bucket_of(const struct origin *origin, struct port remote)
{
    return peer_hash(remote, origin) % CONNECTION_BUCKETS;
}

static struct connection *find_connection(struct listener *listener, const struct origin *origin,
                                          struct port remote, uint32_t id)
{
    struct connection *c;
    LIST_FOREACH (c, &listener->connections[bucket_of(origin, remote)], sibling)
        if (c->bsp.id == id && port_equal(c->bsp.remote, remote) &&
            origin_equal(&c->origin, origin))
            return c;
    return NULL;
}

static struct connection *accept_connection(struct listener *listener, const struct pup *rfc,
                                            const struct origin *origin, struct port remote)
{
    const char *refusal =
        listener->hooks.refusal(listener->hooks.argument, origin_computer(origin, remote));
    if (refusal) {
        uint8_t bytes[PUP_MOST_DATA];
        node_reply(listener->node, origin, rfc, PUP_ABORT, bytes,
                   bsp_encode_reason(refusal, bytes));
        return NULL;
    }
    struct connection *c = connection_new(listener->node, origin, remote);
    c->listener = listener;
    LIST_INSERT_HEAD(&listener->connections[bucket_of(origin, remote)], c, sibling);
    bsp_accept(&c->bsp, rfc->id, local_port(c), remote, listener->node->now);
    listener->hooks.accept(listener->hooks.argument, &c->stream);
    return c;
}

static void on_request(struct pup_socket *socket, const struct pup *pup,
                       const struct origin *origin)
{
    struct listener *listener = CONTAINER_OF(socket, struct listener, socket);
    if (pup->type != PUP_RFC || pup->destination.host == 0 || pup->length < PORT_BYTES ||
        !node_may_answer(listener->node, origin, pup, PUPS_IN_OPENING))
        return;
    struct port remote = port_decode(pup->data);
    remote.net = remote.net ? remote.net : pup->source.net;
    remote.host = remote.host ? remote.host : pup->source.host;
    struct connection *c = find_connection(listener, origin, remote, pup->id);
    if (!c)
        c = accept_connection(listener, pup, origin, remote);
    if (c && !bsp_is_over(&c->bsp)) { /* a duplicate gets the same answer again */
        uint8_t port[PORT_BYTES];
        port_encode(c->bsp.local, port);
        node_reply(listener->node, origin, pup, PUP_RFC, port, sizeof port);
    }
}

struct listener *listener_open(struct node *node, uint32_t socket, struct listener_hooks hooks)
{
    struct listener *listener = allocate(sizeof *listener);
    *listener =
        (struct listener){.socket = {socket, on_request, {0}}, .node = node, .hooks = hooks};
    node_open_socket(node, &listener->socket);
    return listener;
}

void listener_close(struct listener *listener)
{
    for (size_t i = 0; i < CONNECTION_BUCKETS; i++)
        for (struct connection *c = LIST_FIRST(&listener->connections[i]), *next; c; c = next) {
            next = LIST_NEXT(c, sibling);
            destroy(c);
        }
    node_close_socket(&listener->socket);
    free(listener);
}

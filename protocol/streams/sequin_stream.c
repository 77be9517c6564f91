/* Drives Sequin from a node's Pups, and presents it as a stream. */
#include "protocol/streams/sequin_stream.h"

#include "base/bytes.h"
#include "base/coro.h"
#include "base/text.h"
#include "protocol/streams/sequin.h"

#include <stdlib.h>

#define FIRST_PROD MILLISECONDS(20)
#define LONGEST_PROD SECONDS(1)
#define DALLY SECONDS(2)

struct sequin_stream {
    struct stream stream;
    struct sequin sequin;
    struct node *node;
    struct origin origin;
    struct port remote;
    struct pup_socket socket; /* open only for a client */
    struct waiters waiters;
    micros heard_at, patience, prod_interval;
    struct sequin_listener *listener; /* or NULL, for a client */
    LIST_ENTRY(sequin_stream) sibling;
};

enum { STREAM_BUCKETS = 1024 };

struct sequin_listener {
    struct node *node;
    struct pup_socket socket;
    struct listener_hooks hooks;
    LIST_HEAD(, sequin_stream) streams[STREAM_BUCKETS];
};

static struct sequin_stream *sequin_of(const struct stream *stream)
{
    return CONTAINER_OF(stream, struct sequin_stream, stream);
}

static void transmit(struct sequin *sequin, uint32_t id, const uint8_t *data, size_t length)
{
    struct sequin_stream *s = CONTAINER_OF(sequin, struct sequin_stream, sequin);
    node_send(s->node, &s->origin,
              &(struct pup){PUP_SEQUIN,
                            id,
                            s->remote,
                            {s->node->net, s->node->host, s->socket.number},
                            data,
                            length,
                            0});
}

/* As stream_abort(), but without a word to the other side. */
static void fail_quietly(struct sequin_stream *s, const char *reason)
{
    s->sequin.state = SEQUIN_OVER;
    stream_abort(&s->stream, reason);
}

static void hear(struct sequin_stream *s, const struct pup *pup)
{
    uint64_t progress = s->sequin.accepted + s->sequin.acknowledged;
    s->heard_at = s->node->now;
    sequin_input(&s->sequin, pup->id, pup->data, pup->length);
    if (s->sequin.accepted + s->sequin.acknowledged != progress)
        s->prod_interval = FIRST_PROD;
    if (s->sequin.is_broken)
        fail_quietly(s, "The connection was broken");
    waiters_wake(&s->waiters);
}

/* False if nothing was heard by the deadline. */
static MAY_YIELD bool wait_for_news(struct sequin_stream *s, micros deadline)
{
    sequin_acknowledge(&s->sequin);
    node_flush(s->node);
    if (!s->sequin.is_client)
        return waiters_wait_until(&s->waiters, deadline);
    for (micros give_up = clock_monotonic() + s->patience;
         !waiters_wait_until(&s->waiters, MIN(deadline, clock_monotonic() + s->prod_interval));) {
        if (clock_monotonic() >= give_up)
            stream_abort(&s->stream, "It does not answer");
        if (clock_monotonic() >= deadline || stream_failed(&s->stream))
            return false;
        sequin_prod(&s->sequin);
        node_flush(s->node);
        s->prod_interval = MIN(2 * s->prod_interval, LONGEST_PROD);
    }
    return true;
}

static MAY_YIELD bool peek(struct stream *stream, struct stream_input *input, micros deadline)
{
    struct sequin_stream *s = sequin_of(stream);
    if (!sequin_next(&s->sequin) && s->sequin.state == SEQUIN_LIVE)
        wait_for_news(s, deadline);
    const struct sequin_packet *packet = sequin_next(&s->sequin);
    stream->ended = !packet && s->sequin.state != SEQUIN_LIVE;
    if (packet)
        *input = (struct stream_input){packet->data, packet->length, false};
    return packet && !stream_failed(stream);
}

static void consume(struct stream *stream, size_t length)
{
    sequin_take(&sequin_of(stream)->sequin);
}

static MAY_YIELD void write_packet(struct stream *stream, const uint8_t *bytes, size_t length,
                                   bool is_mark)
{
    struct sequin_stream *s = sequin_of(stream);
    for (micros deadline = stream_idle_deadline(stream);
         !sequin_may_send(&s->sequin) && s->sequin.state != SEQUIN_OVER;)
        if (!wait_for_news(s, deadline))
            stream_abort(stream, "Not reading");
    if (s->sequin.state != SEQUIN_OVER)
        sequin_send(&s->sequin, bytes, MIN(length, PUP_MOST_DATA));
}

static void flush(struct stream *stream)
{
    node_flush(sequin_of(stream)->node);
}

static void abort_stream(struct stream *stream, const char *reason)
{
    struct sequin_stream *s = sequin_of(stream);
    sequin_break(&s->sequin);
    node_flush(s->node);
    waiters_wake(&s->waiters);
}

static MAY_YIELD void close_stream(struct stream *stream)
{
    struct sequin_stream *s = sequin_of(stream);
    if (s->sequin.state == (s->sequin.is_client ? SEQUIN_LIVE : SEQUIN_ENDING))
        sequin_end(&s->sequin);
    for (micros deadline = clock_monotonic() + DALLY;
         s->sequin.state == SEQUIN_ENDED && wait_for_news(s, deadline);)
        continue;
    if (s->sequin.state == SEQUIN_LIVE)
        sequin_break(&s->sequin);
    node_flush(s->node);
    if (s->sequin.is_client)
        node_close_socket(&s->socket);
    else
        LIST_REMOVE(s, sibling);
    explicit_bzero(s, sizeof *s); /* its packets may have passwords */
    free(s);
}

static struct sequin_stream *make(struct node *node, const struct origin *origin,
                                  struct port remote)
{
    static const struct stream_methods methods = {peek,  consume,      write_packet,
                                                  flush, abort_stream, close_stream};
    struct sequin_stream *s = allocate(sizeof *s);
    s->stream.methods = &methods;
    s->sequin.transmit = transmit;
    s->node = node;
    s->origin = *origin;
    s->remote = remote;
    s->prod_interval = FIRST_PROD;
    peer_format(remote, origin, s->stream.peer, sizeof s->stream.peer);
    s->stream.origin = origin_computer(origin, remote);
    return s;
}

static void on_pup_to_client(struct pup_socket *socket, const struct pup *pup,
                             const struct origin *origin)
{
    struct sequin_stream *s = CONTAINER_OF(socket, struct sequin_stream, socket);
    if (pup->type == PUP_SEQUIN && pup->source.host == s->remote.host)
        hear(s, pup);
    else if (pup->type == PUP_ERROR && pup->length >= PUP_HEADER_BYTES + 2 &&
             get_be16(pup->data + PUP_HEADER_BYTES) == PUP_NO_SUCH_PORT)
        fail_quietly(s, "It is not serving Leaf");
}

struct stream *sequin_connect(struct node *node, const struct origin *origin, struct port server,
                              micros patience)
{
    struct sequin_stream *s = make(node, origin, server);
    s->sequin.is_client = true;
    s->patience = patience;
    s->socket.receive = on_pup_to_client;
    node_open_socket(node, &s->socket);
    return &s->stream;
}

/* All of one host's connections are in one bucket. */
static size_t bucket_of(struct port remote, const struct origin *origin)
{
    remote.socket = 0;
    return peer_hash(remote, origin) % STREAM_BUCKETS;
}

static void open_for(struct sequin_listener *listener, const struct pup *pup,
                     const struct origin *origin)
{
    const char *refusal =
        listener->hooks.refusal(listener->hooks.argument, origin_computer(origin, pup->source));
    if (refusal) {
        node_complain(listener->node, origin, pup, PUP_NO_SUCH_PORT, refusal);
        return;
    }
    struct sequin_stream *s = make(listener->node, origin, pup->source);
    s->socket.number = listener->socket.number;
    s->listener = listener;
    LIST_INSERT_HEAD(&listener->streams[bucket_of(pup->source, origin)], s, sibling);
    hear(s, pup);
    listener->hooks.accept(listener->hooks.argument, &s->stream);
}

static void on_pup_to_server(struct pup_socket *socket, const struct pup *pup,
                             const struct origin *origin)
{
    struct sequin_listener *listener = CONTAINER_OF(socket, struct sequin_listener, socket);
    struct sequin_header header = sequin_header_of(pup->id);
    if (pup->type != PUP_SEQUIN || pup->destination.host == 0)
        return;
    struct sequin_stream *s;
    LIST_FOREACH (s, &listener->streams[bucket_of(pup->source, origin)], sibling)
        if (port_equal(s->remote, pup->source) && origin_equal(&s->origin, origin) &&
            s->sequin.state != SEQUIN_OVER)
            break;
    /* Sequin has no handshake, and any packet can draw a windowful. */
    if ((!s || s->stream.expires_at) && !node_may_answer(listener->node, origin, pup, SEQUIN_SLOTS))
        return;
    if (header.control == SEQUIN_OPEN &&
        !(s && s->sequin.accepted == 1 && s->sequin.state == SEQUIN_LIVE)) {
        if (s)
            fail_quietly(s, "It has opened another connection");
        open_for(listener, pup, origin);
    } else if (s) {
        hear(s, pup);
    } else if (header.control != SEQUIN_QUIT && header.control != SEQUIN_BROKEN) {
        struct pup broken = *pup;
        broken.id =
            sequin_id((struct sequin_header){0, header.send, SEQUIN_BROKEN, header.receive});
        node_reply(listener->node, origin, &broken, PUP_SEQUIN, "", 0);
    }
}

struct sequin_listener *sequin_listen(struct node *node, uint32_t socket,
                                      struct listener_hooks hooks)
{
    struct sequin_listener *listener = allocate(sizeof *listener);
    *listener = (struct sequin_listener){node, {socket, on_pup_to_server, {0}}, .hooks = hooks};
    node_open_socket(node, &listener->socket);
    return listener;
}

void sequin_stop_listening(struct sequin_listener *listener)
{
    node_close_socket(&listener->socket);
    free(listener);
}

micros sequin_heard_at(const struct stream *stream)
{
    return sequin_of(stream)->heard_at;
}

bool sequin_same_host(const struct stream *a, const struct stream *b)
{
    const struct sequin_stream *first = sequin_of(a), *second = sequin_of(b);
    return first->remote.net == second->remote.net && first->remote.host == second->remote.host &&
           origin_equal(&first->origin, &second->origin);
}

bool sequin_host_has_others(const struct stream *stream)
{
    const struct sequin_stream *own = sequin_of(stream), *other;
    LIST_FOREACH (other, &own->listener->streams[bucket_of(own->remote, &own->origin)], sibling)
        if (other != own && sequin_same_host(stream, &other->stream))
            return true;
    return false;
}

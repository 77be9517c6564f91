/* BSP connections on a node, as streams. */
#pragma once

#include "base/stream.h"
#include "protocol/pup/node.h"

struct listener_hooks {
    /* NULL to let a new connection in, or else what to tell it. */
    const char *(*refusal)(void *argument, uint64_t computer);
    void (*accept)(void *argument, struct stream *stream);
    void *argument;
};

struct listener *listener_open(struct node *node, uint32_t socket, struct listener_hooks hooks);

/* The streams that the listener accepted must have been closed first. */
void listener_close(struct listener *listener);

/* The stream must be closed, whether or not it opens. It can be aborted meanwhile. */
struct stream *connection_start(struct node *node, const struct origin *origin, struct port server,
                                micros patience);
MAY_YIELD bool connection_await(struct stream *stream, struct error *err);

/* These are only for streams that came from here. An interrupt also drops data not yet sent. */
void connection_interrupt(struct stream *stream);
void connection_limit_window(struct stream *stream, uint16_t pups); /* in flight, each way */
struct port connection_remote(const struct stream *stream);
size_t connection_backlog(const struct stream *stream); /* bytes written and not yet acknowledged */
unsigned connection_interrupts_received(const struct stream *stream);

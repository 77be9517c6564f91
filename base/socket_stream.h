/* Streams over connected sockets. They have no marks. */
#pragma once

#include "base/stream.h"

#include <sys/types.h>

/* What lies between the stream and its socket, such as TLS. Reading and writing return a count, 0
 * at the end of input, or -1: with `wait` set to EV_READ or EV_WRITE, or else with `why`. */
struct socket_layer {
    ssize_t (*read)(struct socket_layer *, uint8_t *bytes, size_t size);
    ssize_t (*write)(struct socket_layer *, const uint8_t *bytes, size_t size);
    void (*close)(struct socket_layer *);
    int fd;
    short wait;
    const char *why;
};

struct stream *stream_over_socket(int fd, const char *peer); /* which it takes over */
struct socket_layer *stream_layer(struct stream *stream);

/* Gives it large buffers. Input is no longer wiped as it is read, so no password may follow. */
void stream_expect_bulk(struct stream *stream);

/* The peer will get a reset and no end-of-file, even if we are killed. What is unsent is then lost,
 * and an abort wakes only a reader. */
void socket_end_with_reset(int fd);
void stream_end_with_reset(struct stream *stream);

/* Frees the plain layer. Input that came before the change is dropped, since nothing vouches for
 * it. */
MAY_YIELD void stream_change_layer(struct stream *stream, struct socket_layer *layer);

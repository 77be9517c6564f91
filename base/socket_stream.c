/* Makes a stream of a connected socket, through a layer that TLS can replace. */
#include "base/socket_stream.h"

#include "base/coro.h"
#include "base/loop.h"
#include "base/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { BUFFER_BYTES = 8192, BULK_BUFFER_BYTES = 128 * 1024 };

#define LINGER SECONDS(1)

struct socket_stream {
    struct stream stream;
    struct socket_layer *layer;
    bool ends_with_reset, is_bulk;
    size_t input_at, input_end, output_end, buffer_size;
    uint8_t *input, *output; /* one allocation */
};

static struct socket_stream *socket_of(struct stream *stream)
{
    return CONTAINER_OF(stream, struct socket_stream, stream);
}

/* Waits for what the layer needs after one of its calls returned -1. False at the deadline, or if
 * the stream has now failed. */
static MAY_YIELD bool wait_for_layer(struct socket_stream *s, micros deadline)
{
    if (!s->layer->wait)
        stream_abort(&s->stream, s->layer->why);
    return s->layer->wait && deadline > clock_monotonic() &&
           coro_wait_fd(s->layer->fd, s->layer->wait, deadline);
}

static MAY_YIELD void socket_flush(struct stream *stream)
{
    struct socket_stream *s = socket_of(stream);
    for (size_t done = 0; done < s->output_end && !stream_failed(stream);) {
        ssize_t sent = s->layer->write(s->layer, s->output + done, s->output_end - done);
        if (sent > 0)
            done += (size_t)sent;
        else if (!wait_for_layer(s, stream_idle_deadline(stream)))
            stream_abort(stream, "Not reading");
    }
    s->output_end = 0;
}

static MAY_YIELD bool socket_peek(struct stream *stream, struct stream_input *input,
                                  micros deadline)
{
    struct socket_stream *s = socket_of(stream);
    if (s->input_at == s->input_end) {
        socket_flush(stream);
        coro_yield(); /* so that a peer that never pauses takes turns with the others */
    }
    while (s->input_at == s->input_end) {
        if (stream->ended || stream_failed(stream))
            return false;
        ssize_t got = s->layer->read(s->layer, s->input, s->buffer_size);
        if (got < 0 && !wait_for_layer(s, deadline))
            return false;
        stream->ended = got == 0;
        s->input_at = 0;
        s->input_end = (size_t)MAX(got, 0);
    }
    *input = (struct stream_input){s->input + s->input_at, s->input_end - s->input_at, false};
    return !stream_failed(stream);
}

static void socket_consume(struct stream *stream, size_t length)
{
    struct socket_stream *s = socket_of(stream);
    if (!s->is_bulk)
        explicit_bzero(s->input + s->input_at, length); /* it may be a password */
    s->input_at += length;
}

static MAY_YIELD void socket_write(struct stream *stream, const uint8_t *bytes, size_t length,
                                   bool is_mark)
{
    struct socket_stream *s = socket_of(stream);
    for (size_t done = 0; done < length && !is_mark;) {
        size_t part = MIN(length - done, s->buffer_size - s->output_end);
        memcpy(s->output + s->output_end, bytes + done, part);
        s->output_end += part;
        done += part;
        if (s->output_end == s->buffer_size)
            socket_flush(stream);
    }
}

static void socket_abort(struct stream *stream, const char *reason)
{
    struct socket_stream *s = socket_of(stream);
    /* Either wakes whoever waits to read, but only the second sends an end-of-file. */
    shutdown(s->layer->fd, s->ends_with_reset ? SHUT_RD : SHUT_RDWR);
}

/* Closing with input unread resets the connection, and can cost the peer our last words. */
static MAY_YIELD void linger(struct socket_stream *s)
{
    int fd = s->layer->fd;
    shutdown(fd, SHUT_WR);
    for (micros deadline = clock_monotonic() + LINGER;
         !stream_failed(&s->stream) && clock_monotonic() < deadline &&
         coro_wait_fd(fd, EV_READ, deadline) &&
         recv(fd, s->input, s->buffer_size, MSG_DONTWAIT) > 0;)
        continue;
}

static MAY_YIELD void socket_close(struct stream *stream)
{
    struct socket_stream *s = socket_of(stream);
    socket_flush(stream);
    if (s->layer->close)
        s->layer->close(s->layer);
    if (!s->ends_with_reset)
        linger(s);
    close(s->layer->fd);
    free(s->layer);
    explicit_bzero(s->input, s->buffer_size);
    free(s->input);
    free(s);
}

static void resize_buffers(struct socket_stream *s, size_t size)
{
    uint8_t *both = allocate(2 * size);
    if (s->input) {
        memcpy(both, s->input, s->input_end);
        memcpy(both + size, s->output, s->output_end);
        explicit_bzero(s->input, s->buffer_size);
        free(s->input);
    }
    s->input = both;
    s->output = both + size;
    s->buffer_size = size;
}

void stream_expect_bulk(struct stream *stream)
{
    struct socket_stream *s = socket_of(stream);
    resize_buffers(s, BULK_BUFFER_BYTES);
    s->is_bulk = true;
    int queued = 8 * BULK_BUFFER_BYTES; /* the host may allow less */
    setsockopt(s->layer->fd, SOL_SOCKET, SO_SNDBUF, &queued, sizeof queued);
}

void socket_end_with_reset(int fd)
{
    struct linger no_wait = {.l_onoff = true, .l_linger = 0};
    setsockopt(fd, SOL_SOCKET, SO_LINGER, &no_wait, sizeof no_wait);
}

void stream_end_with_reset(struct stream *stream)
{
    socket_of(stream)->ends_with_reset = true;
    socket_end_with_reset(stream_layer(stream)->fd);
}

struct socket_layer *stream_layer(struct stream *stream)
{
    return socket_of(stream)->layer;
}

void stream_change_layer(struct stream *stream, struct socket_layer *layer)
{
    struct socket_stream *s = socket_of(stream);
    socket_flush(stream);
    s->input_at = s->input_end;
    free(s->layer);
    s->layer = layer;
}

static ssize_t explain(struct socket_layer *layer, ssize_t result, short event)
{
    layer->wait = (short)(errno == EAGAIN || errno == EINTR ? event : 0);
    layer->why = result < 0 && !layer->wait ? strerror(errno) : "";
    return result;
}

static ssize_t plain_read(struct socket_layer *layer, uint8_t *bytes, size_t size)
{
    return explain(layer, recv(layer->fd, bytes, size, MSG_DONTWAIT), EV_READ);
}

static ssize_t plain_write(struct socket_layer *layer, const uint8_t *bytes, size_t size)
{
    return explain(layer, send(layer->fd, bytes, size, MSG_DONTWAIT | MSG_NOSIGNAL), EV_WRITE);
}

struct stream *stream_over_socket(int fd, const char *peer)
{
    static const struct stream_methods methods = {socket_peek,  socket_consume, socket_write,
                                                  socket_flush, socket_abort,   socket_close};
    struct socket_stream *s = allocate(sizeof *s);
    s->stream.methods = &methods;
    resize_buffers(s, BUFFER_BYTES);
    text_copy(s->stream.peer, sizeof s->stream.peer, peer);
    s->layer = allocate(sizeof *s->layer);
    *s->layer = (struct socket_layer){.read = plain_read, .write = plain_write, .fd = fd};
    return &s->stream;
}

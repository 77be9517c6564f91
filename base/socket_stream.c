#include "base/coro.h"
#include "base/loop.h"
#include "base/stream.h"
#include "base/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { BUFFER_BYTES = 8192 };

struct socket_stream {
    struct stream stream;
    int fd;
    size_t input_at, input_end, output_end;
    uint8_t input[BUFFER_BYTES], output[BUFFER_BYTES];
};

static struct socket_stream *socket_of(struct stream *stream)
{
    return CONTAINER_OF(stream, struct socket_stream, stream);
}

static MAY_YIELD void socket_flush(struct stream *stream)
{
    struct socket_stream *s = socket_of(stream);
    for (size_t done = 0; done < s->output_end && !stream_failed(stream);) {
        ssize_t sent =
            send(s->fd, s->output + done, s->output_end - done, MSG_DONTWAIT | MSG_NOSIGNAL);
        if (sent >= 0)
            done += (size_t)sent;
        else if (errno == EAGAIN || errno == EINTR)
            coro_wait_fd(s->fd, EV_WRITE, NEVER);
        else
            stream_abort(stream, strerror(errno));
    }
    s->output_end = 0;
}

static MAY_YIELD bool socket_peek(struct stream *stream, struct stream_input *input,
                                  micros deadline)
{
    struct socket_stream *s = socket_of(stream);
    while (s->input_at == s->input_end) {
        socket_flush(stream);
        /* Waiting first makes a peer that never pauses take turns with the others. */
        if (stream->ended || stream_failed(stream) || !coro_wait_fd(s->fd, EV_READ, deadline))
            return false;
        ssize_t got = recv(s->fd, s->input, sizeof s->input, MSG_DONTWAIT);
        if (got < 0 && errno != EAGAIN && errno != EINTR)
            stream_abort(stream, strerror(errno));
        stream->ended = got == 0;
        s->input_at = 0;
        s->input_end = (size_t)MAX(got, 0);
    }
    *input = (struct stream_input){s->input + s->input_at, s->input_end - s->input_at, false};
    return !stream_failed(stream);
}

static void socket_consume(struct stream *stream, size_t length)
{
    socket_of(stream)->input_at += length;
}

static MAY_YIELD void socket_write(struct stream *stream, const uint8_t *bytes, size_t length,
                                   bool is_mark)
{
    struct socket_stream *s = socket_of(stream);
    for (size_t done = 0; done < length && !is_mark;) {
        size_t part = MIN(length - done, sizeof s->output - s->output_end);
        memcpy(s->output + s->output_end, bytes + done, part);
        s->output_end += part;
        done += part;
        if (s->output_end == sizeof s->output)
            socket_flush(stream);
    }
}

static void socket_abort(struct stream *stream, const char *reason)
{
    shutdown(socket_of(stream)->fd, SHUT_RDWR); /* which wakes whoever waits on it */
}

static MAY_YIELD void socket_close(struct stream *stream)
{
    socket_flush(stream);
    close(socket_of(stream)->fd);
    free(socket_of(stream));
}

struct stream *stream_over_socket(int fd, const char *peer)
{
    static const struct stream_methods methods = {socket_peek,  socket_consume, socket_write,
                                                  socket_flush, socket_abort,   socket_close};
    struct socket_stream *s = allocate(sizeof *s);
    s->stream.methods = &methods;
    text_copy(s->stream.peer, sizeof s->stream.peer, peer);
    s->fd = fd;
    return &s->stream;
}

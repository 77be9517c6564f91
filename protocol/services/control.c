/* Writes and reads the requests and replies that pass between ifsadm and ifsd. */
#include "protocol/services/control.h"

#include "base/bytes.h"
#include "base/text.h"

#include <errno.h>
#include <sys/socket.h>

bool control_add(struct control_request *request, const char *name, const char *value)
{
    struct writer w =
        writer_over(request->text + request->length, sizeof request->text - request->length);
    write_bytes(&w, name, strlen(name) + 1);
    write_bytes(&w, value, strlen(value) + 1);
    request->length += w.failed ? 0 : w.length;
    return !w.failed;
}

const char *control_next(const struct control_request *request, const char *name, const char *after)
{
    const char *end = request->text + request->length;
    for (const char *at = after ? after + strlen(after) + 1 : request->text; at < end;) {
        const char *value = at + strlen(at) + 1;
        if (value >= end)
            break;
        if (strcmp(at, name) == 0)
            return value;
        at = value + strlen(value) + 1;
    }
    return NULL;
}

const char *control_get(const struct control_request *request, const char *name)
{
    const char *last = NULL;
    for (const char *value; (value = control_next(request, name, last));)
        last = value;
    return last;
}

static MAY_YIELD void write_counted(struct stream *stream, const void *bytes, size_t length)
{
    uint8_t count[4];
    put_be32(count, (uint32_t)length);
    stream_write(stream, count, sizeof count);
    if (length > 0)
        stream_write(stream, bytes, length);
}

static MAY_YIELD bool read_count(struct stream *stream, size_t *length)
{
    uint8_t count[4];
    if (!stream_read_exactly(stream, count, sizeof count))
        return false;
    *length = get_be32(count);
    return true;
}

static MAY_YIELD bool read_text(struct stream *stream, char *text, size_t size, size_t *length)
{
    if (!read_count(stream, length) || *length >= size ||
        !stream_read_exactly(stream, text, *length))
        return false;
    text[*length] = '\0';
    return true;
}

void control_write_request(struct stream *stream, const struct control_request *request)
{
    write_counted(stream, request->text, request->length);
    write_counted(stream, request->attached.bytes, request->attached.length);
    stream_flush(stream);
}

bool control_read_request(struct stream *stream, struct control_request *request)
{
    size_t length;
    request->attached = writer_growing();
    return read_text(stream, request->text, sizeof request->text, &request->length) &&
           read_count(stream, &length) && length <= CONTROL_MOST_ATTACHED &&
           (length == 0 ||
            stream_read_exactly(stream, write_span(&request->attached, length), length));
}

void control_write_output(struct stream *stream, const void *output, size_t length)
{
    if (length > 0)
        write_counted(stream, output, length);
    stream_flush(stream);
}

void control_write_outcome(struct stream *stream, const struct error *failure)
{
    write_counted(stream, NULL, 0);
    uint8_t fault = (uint8_t)(failure ? failure->fault : FAULT_NONE);
    stream_write(stream, &fault, 1);
    write_counted(stream, failure ? failure->text : "", failure ? strlen(failure->text) : 0);
    stream_flush(stream);
}

bool control_read_reply(struct stream *stream, FILE *out, struct error *err)
{
    size_t left;
    while (read_count(stream, &left) && left > 0) {
        for (struct stream_input input; left > 0 && stream_peek(stream, &input);) {
            size_t part = MIN(left, input.length);
            fwrite(input.bytes, 1, part, out);
            stream_consume(stream, part);
            left -= part;
        }
        if (fflush(out) != 0)
            return errno == EPIPE ? error_set(err, FAULT_HOST, "%s", "")
                                  : error_errno(err, "cannot write the output");
    }
    uint8_t fault;
    if (!stream_read_exactly(stream, &fault, 1) ||
        !read_text(stream, err->text, sizeof err->text, &left))
        return stream_error(stream, err);
    err->fault = fault < FAULT_COUNT ? fault : FAULT_REFUSED;
    return fault == FAULT_NONE;
}

struct sockaddr_un control_address(int folder)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    text_format(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d/control.sock", folder);
    return address;
}

#include "fuzz.h"

enum { ESCAPE = 0xFE, LONGEST_PACKET = 532 };

struct script {
    struct stream stream;
    struct reader input;
    uint8_t packet[LONGEST_PACKET];
    struct stream_input next;
};

static struct script *script_of(struct stream *stream)
{
    return CONTAINER_OF(stream, struct script, stream);
}

static void take_packet(struct script *script)
{
    struct reader *input = &script->input;
    struct stream_input *next = &script->next;
    *next = (struct stream_input){script->packet, 0, false};
    while (input->left > 0 && next->length < LONGEST_PACKET && !next->is_mark) {
        bool is_escape = input->at[0] == ESCAPE && input->left > 1;
        bool is_data = !is_escape || input->at[1] == ESCAPE;
        if (!is_data && next->length > 0)
            return;
        read_span(input, is_escape);
        script->packet[next->length] = read_u8(input);
        next->is_mark = !is_data && script->packet[0];
        next->length += is_data || next->is_mark;
    }
}

static bool peek(struct stream *stream, struct stream_input *input, micros deadline)
{
    struct script *script = script_of(stream);
    if (script->next.length == 0)
        take_packet(script);
    *input = script->next;
    stream->ended = input->length == 0;
    return !stream->ended && !stream_failed(stream);
}

static void consume(struct stream *stream, size_t length)
{
    struct stream_input *next = &script_of(stream)->next;
    assert(length <= next->length);
    next->bytes += length;
    next->length -= length;
}

/* By copying, so that the sanitizer sees every byte. */
static void discard(struct stream *stream, const uint8_t *bytes, size_t length, bool is_mark)
{
    void *volatile copy = allocate(length);
    free(memcpy(copy, bytes, length));
}

static void flush(struct stream *stream)
{
}

static void abort_script(struct stream *stream, const char *reason)
{
}

static void close_script(struct stream *stream)
{
    free(script_of(stream));
}

static const struct stream_methods methods = {peek,  consume,      discard,
                                              flush, abort_script, close_script};

struct stream *script_stream(struct reader input)
{
    struct script *script = allocate(sizeof *script);
    *script = (struct script){.stream = {&methods, .peer = "the fuzzer"}, .input = input};
    return &script->stream;
}

bool is_script_stream(const struct stream *stream)
{
    return stream->methods == &methods;
}

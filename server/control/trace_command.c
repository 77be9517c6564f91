/* Frames as they come and go, in words or as a capture file. */
#include "base/log.h"
#include "base/text.h"
#include "protocol/links/ethernet_link.h"
#include "protocol/services/frame_text.h"
#include "server/control/commands.h"

#include <inttypes.h>

enum { MOST_BYTES_WAITING = 8 << 20 }; /* a slow reader loses frames, and holds up nobody */
#define TIME_BETWEEN_FLUSHES MILLISECONDS(50)

struct trace {
    struct tap tap;
    struct control_call *call;
    struct capture *capture; /* NULL for words */
    struct frame_describer describer;
    uint64_t left, lost;
};

static void print_frame(struct trace *trace, const struct tapped_frame *frame)
{
    FILE *out = trace->call->out;
    micros now = clock_wall();
    char address[ORIGIN_TEXT_SIZE];
    origin_format(frame->origin, address);
    fprintf(out, "%s.%06d %s %s ", format_date(now / SECONDS(1), "%H:%M:%S").text,
            (int)(now % SECONDS(1)), frame->is_outgoing ? "  to" : "from", address);
    frame_describe(&trace->describer, frame->bytes, frame->size, out);
    fputc('\n', out);
}

static void see(struct tap *tap, const struct tapped_frame *frame)
{
    struct trace *trace = CONTAINER_OF(tap, struct trace, tap);
    if (trace->left == 0)
        return;
    if (ftell(trace->call->out) > MOST_BYTES_WAITING) {
        trace->lost++;
        return;
    }
    trace->left--;
    if (trace->capture)
        capture_add(trace->capture, frame->bytes, frame->size);
    else
        print_frame(trace, frame);
}

/* ifsadm sends nothing more, so any news of it is that it has gone. */
static MAY_YIELD bool is_still_wanted(struct stream *stream)
{
    struct stream_input input;
    return !stream_peek_until(stream, &input, clock_monotonic() + TIME_BETWEEN_FLUSHES) &&
           !stream->ended && !stream_failed(stream);
}

bool control_trace(struct control_call *call, struct error *err)
{
    struct trace trace = {.tap.see = see, .call = call, .left = UINT64_MAX};
    const char *count = control_get(&call->request, "count");
    if (count && (!text_to_number(count, 10, UINT64_MAX, &trace.left) || trace.left == 0))
        return error_set(err, FAULT_USAGE, "--count takes a number of frames");
    if (!call->server->node)
        return error_set(err, FAULT_INVALID,
                         "there is nothing to trace: the server is not running");
    if (control_get(&call->request, "pcap") && !(trace.capture = capture_start(call->out, err)))
        return false;
    log_info("a trace has started");
    call->stream->idle_limit = 0;
    LIST_INSERT_HEAD(&call->server->node->bridge.taps, &trace.tap, sibling);
    do
        call_flush(call);
    while (trace.left > 0 && is_still_wanted(call->stream));
    LIST_REMOVE(&trace.tap, sibling);
    if (trace.lost > 0)
        log_warning("a trace left out %" PRIu64 " frames that came too fast for its reader",
                    trace.lost);
    return true;
}

/* Opens, keeps alive and closes one BSP connection, as a state machine. */
#include "protocol/streams/bsp.h"

#include "base/bytes.h"
#include "base/text.h"

#define PATIENCE SECONDS(30)
#define FIRST_REPEAT MILLISECONDS(50)
#define LONGEST_REPEAT SECONDS(1)
#define IDLE_PROBE SECONDS(20)       /* longer than an Alto's own, so that one side does it */
#define CLIENT_IDLE_PROBE SECONDS(2) /* someone is waiting to hear that the server has died */
#define SILENCE_LIMIT SECONDS(120)
#define DALLY SECONDS(10)
/* A mark usually ends a command, so its Ack waits this long to leave with the reply, and the peer
 * wakes once. That is done only for a peer that answers far sooner than any Alto. */
#define ACK_DELAY MILLISECONDS(2)
#define QUICK_ROUND_TRIP MILLISECONDS(1)
/* Medley abandons a half-read file by sending End, and takes no more of it. */
#define STALL_AFTER_END SECONDS(2)

static void emit(struct bsp_output *output, uint8_t type, uint32_t id, const uint8_t *data,
                 size_t length)
{
    struct bsp *bsp = CONTAINER_OF(output, struct bsp, output);
    receiver_pay_ack(&bsp->receiver, output);
    bsp->send(bsp, &(struct pup){type, id, bsp->remote, bsp->local, data, length, 0});
}

static void send_control(struct bsp *bsp, uint8_t type)
{
    emit(&bsp->output, type, bsp->id, NULL, 0);
}

static void restart_repeats(struct bsp *bsp)
{
    bsp->repeat_at = 0;
    bsp->repeat_interval = bsp->state == BSP_OPENING ? FIRST_REPEAT : bsp->sender.timeout;
}

static void enter(struct bsp *bsp, enum bsp_state state, micros now)
{
    bsp->state = state;
    bsp->state_since = now;
    restart_repeats(bsp);
}

void bsp_accept(struct bsp *bsp, uint32_t id, struct port local, struct port remote, micros now)
{
    *bsp = (struct bsp){.output = {emit},
                        .send = bsp->send,
                        .id = id,
                        .local = local,
                        .remote = remote,
                        .interrupt_expected = id,
                        .interrupt_to_send = id,
                        .heard_at = now,
                        .patience = PATIENCE,
                        .idle_probe = IDLE_PROBE};
    sender_init(&bsp->sender, id);
    receiver_init(&bsp->receiver, id);
    enter(bsp, BSP_OPEN, now);
}

void bsp_connect(struct bsp *bsp, uint32_t id, struct port local, struct port remote, micros now)
{
    bsp_accept(bsp, id, local, remote, now);
    bsp->idle_probe = CLIENT_IDLE_PROBE;
    enter(bsp, BSP_OPENING, now);
}

void bsp_free(struct bsp *bsp)
{
    queue_free(&bsp->sender.queue);
    queue_free(&bsp->receiver.queue);
}

void bsp_shed(struct bsp *bsp)
{
    queue_shed(&bsp->sender.queue);
    if (bsp->receiver.early_count == 0)
        queue_shed(&bsp->receiver.queue);
}

size_t bsp_encode_reason(const char *reason, uint8_t bytes[PUP_MOST_DATA])
{
    struct writer w = writer_over(bytes, PUP_MOST_DATA);
    write_be16(&w, 0);
    write_bytes(&w, reason, MIN(strlen(reason), w.capacity - w.length));
    return w.length;
}

static void fail(struct bsp *bsp, const void *text, size_t length)
{
    if (!bsp_is_over(bsp)) {
        text_from_bytes(bsp->failure, sizeof bsp->failure, length ? text : "aborted",
                        length ? length : strlen("aborted"));
        text_defuse(bsp->failure);
    }
    bsp->state = BSP_CLOSED;
}

void bsp_abort(struct bsp *bsp, const char *reason)
{
    if (bsp_is_over(bsp))
        return;
    uint8_t bytes[PUP_MOST_DATA];
    emit(&bsp->output, PUP_ABORT, bsp->id, bytes, bsp_encode_reason(reason, bytes));
    fail(bsp, reason, strlen(reason));
}

static void take_error(struct bsp *bsp, const struct pup *pup, bool from_partner)
{
    struct reader r = reader_over(pup->data, pup->length);
    read_span(&r, PUP_HEADER_BYTES);
    uint16_t code = read_be16(&r);
    const char *why = bsp->state == BSP_OPENING
                          ? "nothing is listening there"
                          : "the other side has stopped, or has been restarted";
    if (code == PUP_QUEUE_FULL || code == PUP_GATEWAY_QUEUE_FULL)
        sender_slow_down(&bsp->sender);
    else if (code == PUP_NO_SUCH_PORT && from_partner && bsp->state == BSP_END_SENT)
        bsp->state = BSP_CLOSED;
    else if (code == PUP_NO_SUCH_PORT && from_partner)
        fail(bsp, why, strlen(why));
}

static void take_interrupt(struct bsp *bsp, uint32_t id)
{
    if (id == bsp->interrupt_expected) {
        bsp->interrupt_expected++;
        bsp->interrupts_received++;
    }
    if (id == bsp->interrupt_expected - 1)
        emit(&bsp->output, PUP_INTERRUPT_REPLY, id, NULL, 0);
}

static void take_stream_pup(struct bsp *bsp, const struct pup *pup, micros now)
{
    switch (pup->type) {
    case PUP_DATA:
    case PUP_ADATA:
    case PUP_MARK:
    case PUP_AMARK:
        bsp->receiver.peer_is_quick =
            bsp->sender.round_trip > 0 && bsp->sender.round_trip < QUICK_ROUND_TRIP;
        if (!bsp->receiver.owes_ack)
            bsp->ack_due_at = now + ACK_DELAY;
        receiver_take(&bsp->receiver, pup, &bsp->output);
        break;
    case PUP_ACK:
        sender_take_ack(&bsp->sender, pup, now);
        break;
    case PUP_INTERRUPT:
        take_interrupt(bsp, pup->id);
        break;
    case PUP_INTERRUPT_REPLY:
        if (bsp->interrupts_pending > 0 && pup->id == bsp->interrupt_to_send) {
            bsp->interrupt_to_send++;
            bsp->interrupts_pending--;
            restart_repeats(bsp);
        }
        break;
    default:
        break;
    }
}

static void dally(struct bsp *bsp, micros now)
{
    send_control(bsp, PUP_END_REPLY);
    enter(bsp, BSP_DALLYING, now);
}

static void take_control(struct bsp *bsp, const struct pup *pup, micros now)
{
    enum bsp_state state = bsp->state;
    if (pup->type == PUP_ABORT) {
        fail(bsp, pup->data + MIN(pup->length, 2), pup->length - MIN(pup->length, 2));
    } else if (pup->type == PUP_RFC && state == BSP_OPENING && pup->length >= PORT_BYTES) {
        bsp->remote = port_decode(pup->data);
        bsp->remote.net = bsp->remote.net ? bsp->remote.net : pup->source.net;
        enter(bsp, BSP_OPEN, now);
    } else if (pup->type == PUP_END && state == BSP_OPEN) {
        enter(bsp, BSP_END_RECEIVED, now);
    } else if (pup->type == PUP_END && (state == BSP_END_SENT || state == BSP_DALLYING)) {
        dally(bsp, now);
    } else if (pup->type == PUP_END_REPLY && (state == BSP_END_SENT || state == BSP_DALLYING)) {
        if (state == BSP_END_SENT)
            send_control(bsp, PUP_END_REPLY);
        bsp->state = BSP_CLOSED;
    }
}

void bsp_input(struct bsp *bsp, const struct pup *pup, micros now)
{
    bool from_partner = port_equal(pup->source, bsp->remote);
    if (pup->type == PUP_ERROR)
        take_error(bsp, pup, from_partner);
    if (pup->type == PUP_ERROR || !from_partner || bsp->state == BSP_CLOSED)
        return;
    bsp->heard_at = now;
    if (pup->type >= PUP_DATA && bsp->state != BSP_OPENING && !bsp_is_over(bsp))
        take_stream_pup(bsp, pup, now);
    else if (pup->id == bsp->id)
        take_control(bsp, pup, now);
}

static micros repeat(struct bsp *bsp, micros now, uint8_t type, uint32_t id, const uint8_t *data,
                     size_t length)
{
    if (now >= bsp->repeat_at) {
        emit(&bsp->output, type, id, data, length);
        bsp->repeat_at = now + bsp->repeat_interval;
        bsp->repeat_interval = MIN(bsp->repeat_interval * 3 / 2, LONGEST_REPEAT);
    }
    return bsp->repeat_at;
}

static micros poll_handshake(struct bsp *bsp, micros now)
{
    micros give_up = bsp->state_since + bsp->patience;
    if (now >= give_up) {
        bsp_abort(bsp, "No answer");
        return NEVER;
    }
    uint8_t port[PORT_BYTES];
    port_encode(bsp->local, port);
    micros next = bsp->state == BSP_OPENING ? repeat(bsp, now, PUP_RFC, bsp->id, port, sizeof port)
                                            : repeat(bsp, now, PUP_END, bsp->id, NULL, 0);
    return MIN(next, give_up);
}

static micros poll_stream(struct bsp *bsp, micros now)
{
    if (now >= bsp->heard_at + SILENCE_LIMIT) {
        bsp_abort(bsp, "No answer");
        return NEVER;
    }
    if (now >= bsp->ack_due_at)
        bsp_acknowledge(bsp);
    receiver_poll(&bsp->receiver, &bsp->output);
    micros next = bsp->heard_at + bsp->idle_probe;
    if (now >= next) {
        sender_probe(&bsp->sender, now, &bsp->output);
        next = bsp->heard_at + SILENCE_LIMIT;
    }
    if (bsp->interrupts_pending > 0) {
        micros again = repeat(bsp, now, PUP_INTERRUPT, bsp->interrupt_to_send, (uint8_t[2]){0}, 2);
        next = MIN(next, again);
    }
    micros sending = sender_poll(&bsp->sender, now, &bsp->output);
    next = MIN(next, sending);
    return bsp->receiver.owes_ack ? MIN(next, bsp->ack_due_at) : next;
}

/* Takes the next step towards closing, or returns when that may become due. */
static micros consider_ending(struct bsp *bsp, micros now)
{
    bool drained = queue_length(&bsp->sender.queue) == 0;
    if (bsp->closing && drained) {
        if (bsp->state == BSP_OPEN)
            enter(bsp, BSP_END_SENT, now);
        else
            dally(bsp, now);
        return NEVER;
    }
    if (drained || (bsp->state == BSP_OPEN && !bsp->closing))
        return NEVER;
    micros give_up = MAX(bsp->state_since, bsp->sender.progress_at) +
                     (bsp->state == BSP_OPEN ? bsp->patience : STALL_AFTER_END);
    if (now < give_up)
        return give_up;
    if (bsp->state == BSP_OPEN)
        bsp_abort(bsp, "No answer");
    else
        dally(bsp, now);
    return NEVER;
}

micros bsp_poll(struct bsp *bsp, micros now)
{
    micros ending = NEVER;
    if (bsp->state == BSP_OPEN || bsp->state == BSP_END_RECEIVED)
        ending = consider_ending(bsp, now);
    if (bsp->state == BSP_DALLYING && now >= bsp->state_since + DALLY)
        bsp->state = BSP_CLOSED;
    if (bsp_is_over(bsp))
        return bsp->state == BSP_CLOSED ? NEVER : bsp->state_since + DALLY;
    if (bsp->state == BSP_OPENING || bsp->state == BSP_END_SENT)
        return poll_handshake(bsp, now);
    micros next = poll_stream(bsp, now);
    return MIN(next, ending);
}

size_t bsp_write(struct bsp *bsp, const uint8_t *bytes, size_t length, bool is_mark)
{
    struct byte_queue *queue = &bsp->sender.queue;
    uint32_t taken = (uint32_t)MIN(length, queue_room(queue));
    if (taken > 0) {
        queue_place(queue, queue->end, bytes, taken);
        queue_extend(queue, taken, is_mark);
    }
    return taken;
}

void bsp_acknowledge(struct bsp *bsp)
{
    if (!bsp_is_over(bsp))
        receiver_pay_ack(&bsp->receiver, &bsp->output);
}

void bsp_push(struct bsp *bsp)
{
    bsp->sender.pushed = bsp->sender.queue.end;
}

void bsp_drop_unsent(struct bsp *bsp)
{
    struct byte_queue *queue = &bsp->sender.queue;
    uint32_t kept = bsp->sender.next - queue->start;
    if (queue->mark_count > 0) {
        uint32_t last_mark =
            queue->marks[(queue->first_mark + queue->mark_count - 1) % QUEUE_MARKS];
        kept = MAX(kept, last_mark + 1 - queue->start);
    }
    queue->end = queue->start + kept;
    bsp_push(bsp);
}

void bsp_interrupt(struct bsp *bsp)
{
    if (bsp->interrupts_pending++ == 0)
        restart_repeats(bsp);
}

void bsp_close(struct bsp *bsp)
{
    bsp_push(bsp);
    bsp->closing = true;
}

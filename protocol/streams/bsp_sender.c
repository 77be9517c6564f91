/* The sending half of BSP: keeps within the window, and sends again what was lost. */
#include "base/bytes.h"
#include "protocol/streams/bsp_parts.h"

#define FIRST_TIMEOUT MILLISECONDS(200)
#define SHORTEST_TIMEOUT MILLISECONDS(5)
#define LONGEST_TIMEOUT SECONDS(4)
/* An Alto ends an allocation of 0 by itself within about this long. Probing sooner makes Acks
 * cross, and Pups go twice. */
#define ZERO_ALLOCATION_WAIT MILLISECONDS(250)
#define SHORTEST_GAP MILLISECONDS(1)
#define LONGEST_GAP MILLISECONDS(4)

enum { FIRST_WINDOW = 3, CLEAN_ROUNDS_TO_CLOSE_GAP = 32 };

void sender_init(struct bsp_sender *sender, uint32_t first_id)
{
    *sender = (struct bsp_sender){.next = first_id,
                                  .pushed = first_id,
                                  .window = FIRST_WINDOW,
                                  .widest = BSP_MOST_PUPS,
                                  .timeout = FIRST_TIMEOUT};
    queue_init(&sender->queue, first_id);
}

static void measure(struct bsp_sender *sender, micros sample)
{
    if (sender->round_trip == 0)
        sender->round_trip = sample;
    micros error = sample - sender->round_trip;
    sender->round_trip = MAX(sender->round_trip + error / 8, 1);
    sender->variation += ((error < 0 ? -error : error) - sender->variation) / 4;
    sender->timeout = 4 * (sender->round_trip + sender->variation);
    sender->timeout = MIN(MAX(sender->timeout, SHORTEST_TIMEOUT), LONGEST_TIMEOUT);
}

void sender_slow_down(struct bsp_sender *sender)
{
    sender->window = MAX(MIN(sender->window, MAX(sender->allocation.pups, 1U)) / 2, 1);
    sender->has_lost = true;
    sender->clean_rounds = 0;
    /* A peer that answers in microseconds is not losing Pups because they come too close. */
    micros gap = MIN(sender->round_trip / 2, LONGEST_GAP);
    sender->gap = gap < SHORTEST_GAP ? 0 : gap;
}

static void speed_up(struct bsp_sender *sender)
{
    if (sender->sent_this_round >= sender->window)
        sender->window =
            MIN(sender->window + (sender->has_lost ? 1 : sender->window), sender->widest);
    if (++sender->clean_rounds >= CLEAN_ROUNDS_TO_CLOSE_GAP)
        sender->gap = 0;
}

static void end_round(struct bsp_sender *sender, bool lost)
{
    if (lost)
        sender_slow_down(sender);
    else if (sender->sent_this_round > 0)
        speed_up(sender);
    sender->asking = sender->probed = sender->doubted = false;
    sender->sent_this_round = 0;
    sender->wake_at = 0;
}

/* Drops bytes that have been acknowledged, and returns how many whole Pups they cover. */
static size_t retire(struct bsp_sender *sender, uint32_t length)
{
    size_t covered = 0;
    while (covered < sender->flight_count &&
           sender->flight[covered].id + sender->flight[covered].length - sender->queue.start <=
               length)
        covered++;
    sender->flight_count -= covered;
    memmove(sender->flight, sender->flight + covered,
            sender->flight_count * sizeof(struct segment));
    uint32_t start = sender->flight_count > 0 ? sender->flight[0].id : sender->next;
    queue_drop(&sender->queue, start - sender->queue.start);
    return covered;
}

void sender_take_ack(struct bsp_sender *sender, const struct pup *ack, micros now)
{
    struct reader r = reader_over(ack->data, ack->length);
    struct allocation allocation = {.bytes_per_pup = read_be16(&r)};
    allocation.pups = read_be16(&r);
    allocation.bytes = read_be16(&r);
    uint32_t length = ack->id - sender->queue.start;
    if (r.failed || length > sender->next - sender->queue.start)
        return;
    sender->allocation = allocation;
    sender->ever_allocated = true;
    size_t covered = retire(sender, length);
    if (covered > 0)
        sender->progress_at = now;

    if (!sender->asking) {
        sender->sent_this_round -= MIN(covered, sender->sent_this_round);
        if (sender->sent_this_round == 0)
            sender->wake_at = 0;
    } else if (covered > 0 || sender->sent_this_round == 0 || sender->probed) {
        if (!sender->probed && !sender->doubted)
            measure(sender, now - sender->asked_at);
        end_round(sender, covered < sender->sent_this_round);
    } else {
        sender->doubted = true; /* it may be an old or unasked Ack, with the real one behind it */
    }
}

static void await_ack(struct bsp_sender *sender, micros now)
{
    sender->asking = true;
    sender->asked_at = now;
    sender->wake_at = now + sender->timeout;
}

static void send_probe(struct bsp_sender *sender, micros now, struct bsp_output *out)
{
    out->emit(out, PUP_ADATA, sender->next, NULL, 0);
    await_ack(sender, now);
}

void sender_probe(struct bsp_sender *sender, micros now, struct bsp_output *out)
{
    if (!sender->asking)
        send_probe(sender, now, out);
}

static bool has_allocation(const struct bsp_sender *sender)
{
    const struct allocation *allocation = &sender->allocation;
    return allocation->pups > 0 && allocation->bytes > 0 && allocation->bytes_per_pup > 0;
}

static bool is_pushed(const struct bsp_sender *sender)
{
    return (int32_t)(sender->pushed - sender->next) > 0;
}

/* Makes sure of the round's Pup number `index`, if there is one and the receiver has room. */
static bool prepare(struct bsp_sender *sender, size_t index)
{
    const struct allocation *allocation = &sender->allocation;
    if (index >= MIN(sender->window, allocation->pups))
        return false;
    if (index < sender->flight_count) {
        const struct segment *old = &sender->flight[index];
        return index == 0 || old->id + old->length - sender->queue.start <= allocation->bytes;
    }
    uint32_t outstanding = sender->next - sender->queue.start, available;
    if (sender->next == sender->queue.end || outstanding >= allocation->bytes)
        return false;
    bool is_mark;
    queue_span(&sender->queue, sender->next, &available, &is_mark);
    uint32_t full =
        MIN(MIN(allocation->bytes_per_pup, PUP_MOST_DATA), allocation->bytes - outstanding);
    bool may_grow = !is_mark && available < full && sender->next + available == sender->queue.end;
    if (may_grow && !is_pushed(sender))
        return false;
    uint16_t length = (uint16_t)MIN(available, full);
    sender->flight[sender->flight_count++] = (struct segment){sender->next, length, is_mark};
    sender->next += length;
    return true;
}

static void send_burst(struct bsp_sender *sender, micros now, struct bsp_output *out)
{
    for (bool more = prepare(sender, sender->sent_this_round); more;) {
        size_t index = sender->sent_this_round++;
        more = prepare(sender, index + 1);
        struct segment segment = sender->flight[index];
        uint32_t length;
        bool is_mark;
        const uint8_t *bytes = queue_span(&sender->queue, segment.id, &length, &is_mark);
        uint8_t type = is_mark ? (more ? PUP_MARK : PUP_AMARK) : (more ? PUP_DATA : PUP_ADATA);
        out->emit(out, type, segment.id, bytes, segment.length);

        if (!more) {
            await_ack(sender, now);
        } else if (sender->gap > 0) {
            sender->wake_at = now + sender->gap;
            return;
        }
    }
    if (sender->sent_this_round > 0) /* the allocation shrank part way through */
        sender_probe(sender, now, out);
}

static void time_out(struct bsp_sender *sender, micros now, struct bsp_output *out)
{
    if (sender->doubted) { /* no better Ack came, so the round's first Pup was lost */
        end_round(sender, true);
        return;
    }
    sender->timeout = MIN(sender->timeout * 3 / 2, LONGEST_TIMEOUT);
    sender->probed = true;
    send_probe(sender, now, out);
}

/* Unless the writer has flushed, the sender waits until it has enough data for a whole round of
 * Pups. */
static bool has_work(const struct bsp_sender *sender)
{
    return sender->flight_count > 0 || is_pushed(sender) || queue_room(&sender->queue) == 0 ||
           sender->queue.end - sender->next >= sender->window * PUP_MOST_DATA;
}

micros sender_poll(struct bsp_sender *sender, micros now, struct bsp_output *out)
{
    if (!is_pushed(sender))
        sender->pushed = sender->next; /* or it would come round again, 2 GB later */
    if (sender->asking && now >= sender->wake_at)
        time_out(sender, now, out);
    if (sender->asking || now < sender->wake_at)
        return sender->wake_at;
    if (!has_work(sender))
        return NEVER;
    if (has_allocation(sender))
        send_burst(sender, now, out);
    else if (sender->ever_allocated && sender->wake_at == 0)
        sender->wake_at = now + ZERO_ALLOCATION_WAIT;
    else
        send_probe(sender, now, out);
    return sender->wake_at > now ? sender->wake_at : NEVER;
}

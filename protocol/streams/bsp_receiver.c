/* The receiving half of BSP: puts data in order, and acknowledges it. */
#include "base/bytes.h"
#include "protocol/streams/bsp_parts.h"

void receiver_init(struct bsp_receiver *receiver, uint32_t first_id)
{
    *receiver = (struct bsp_receiver){
        .most = {PUP_MOST_DATA, BSP_USUAL_PUPS, BSP_MOST_PUPS * PUP_MOST_DATA}};
    queue_init(&receiver->queue, first_id);
}

static unsigned most_pups(const struct bsp_receiver *receiver)
{
    return receiver->peer_is_quick ? receiver->most.pups : MIN(receiver->most.pups, BSP_USUAL_PUPS);
}

static unsigned room_in_pups(const struct bsp_receiver *receiver)
{
    const struct byte_queue *queue = &receiver->queue;
    return MIN(MIN(queue_room(queue) / PUP_MOST_DATA, QUEUE_MARKS - queue->mark_count),
               most_pups(receiver));
}

static void acknowledge(struct bsp_receiver *receiver, struct bsp_output *out)
{
    unsigned pups = room_in_pups(receiver);
    uint8_t words[6];
    put_be16(words, receiver->most.bytes_per_pup);
    put_be16(words + 2, (uint16_t)pups);
    put_be16(words + 4, (uint16_t)MIN(pups * receiver->most.bytes_per_pup, receiver->most.bytes));
    receiver->granted_nothing = pups == 0;
    receiver->owes_ack = false;
    out->emit(out, PUP_ACK, receiver->queue.end, words, sizeof words);
}

/* True if the segment is now of no more use: all of it is in the queue. */
static bool absorb(struct byte_queue *queue, struct segment segment)
{
    uint32_t overlap = queue->end - segment.id;
    if (overlap > INT32_MAX || (segment.is_mark && queue->mark_count == QUEUE_MARKS))
        return false;
    if (overlap < segment.length)
        queue_extend(queue, segment.length - overlap, segment.is_mark);
    return true;
}

static void absorb_early(struct bsp_receiver *receiver)
{
    size_t taken = 0;
    while (taken < receiver->early_count && absorb(&receiver->queue, receiver->early[taken]))
        taken++;
    receiver->early_count -= taken;
    memmove(receiver->early, receiver->early + taken,
            receiver->early_count * sizeof(struct segment));
}

static void hold(struct bsp_receiver *receiver, struct segment segment)
{
    size_t place = receiver->early_count;
    while (place > 0 && (int32_t)(receiver->early[place - 1].id - segment.id) > 0)
        place--;
    if (receiver->early_count == BSP_MOST_PUPS ||
        (place > 0 && receiver->early[place - 1].id == segment.id))
        return;
    memmove(receiver->early + place + 1, receiver->early + place,
            (receiver->early_count++ - place) * sizeof segment);
    receiver->early[place] = segment;
}

static void take_contents(struct bsp_receiver *receiver, const struct pup *pup, bool is_mark)
{
    struct byte_queue *queue = &receiver->queue;
    uint32_t fresh = pup->id + (uint32_t)pup->length - queue->end; /* how far it reaches past it */
    if (pup->length == 0 || fresh == 0 || fresh > queue_room(queue) ||
        (is_mark && pup->length != 1))
        return;
    size_t old = pup->length - MIN(pup->length, fresh);
    queue_place(queue, pup->id + (uint32_t)old, pup->data + old, pup->length - old);
    struct segment segment = {pup->id, (uint16_t)pup->length, is_mark};
    if (!absorb(queue, segment))
        hold(receiver, segment);
    else if (receiver->early_count > 0)
        absorb_early(receiver);
}

void receiver_take(struct bsp_receiver *receiver, const struct pup *pup, struct bsp_output *out)
{
    bool is_next = pup->id == receiver->queue.end;
    take_contents(receiver, pup, pup->type == PUP_MARK || pup->type == PUP_AMARK);
    /* Never otherwise: an Alto takes any Ack as the answer, and resends what it does not cover. */
    if (pup->type == PUP_AMARK && receiver->peer_is_quick && is_next && !receiver->owes_ack)
        receiver->owes_ack = true;
    else if (pup->type == PUP_ADATA || pup->type == PUP_AMARK)
        acknowledge(receiver, out);
}

void receiver_pay_ack(struct bsp_receiver *receiver, struct bsp_output *out)
{
    if (receiver->owes_ack)
        acknowledge(receiver, out);
}

void receiver_poll(struct bsp_receiver *receiver, struct bsp_output *out)
{
    if (receiver->granted_nothing && 2 * room_in_pups(receiver) >= most_pups(receiver))
        acknowledge(receiver, out);
}

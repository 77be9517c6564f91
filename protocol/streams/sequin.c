/* Numbers, acknowledges and resends the packets of one Sequin connection. */
#include "protocol/streams/sequin.h"

#include "base/bytes.h"

#include <string.h>

enum relation { EQUAL, AHEAD, PREVIOUS, DUPLICATE, OUT_OF_RANGE };
enum { REACH = 64 };

struct sequin_header sequin_header_of(uint32_t id)
{
    return (struct sequin_header){(uint8_t)(id >> 24), (uint8_t)(id >> 16), (uint8_t)(id >> 8),
                                  (uint8_t)id};
}

uint32_t sequin_id(struct sequin_header header)
{
    return get_be32((uint8_t[]){header.allocation, header.receive, header.control, header.send});
}

static enum relation relate(uint8_t theirs, uint64_t ours)
{
    uint8_t ahead = (uint8_t)(theirs - ours);
    return ahead == 0             ? EQUAL
           : ahead <= REACH       ? AHEAD
           : ahead == UINT8_MAX   ? PREVIOUS
           : ahead >= 256 - REACH ? DUPLICATE
                                  : OUT_OF_RANGE;
}

/* Always with the present receive number: Medley drops a packet that has an old one. */
static void transmit(struct sequin *sequin, enum sequin_control control, uint64_t number,
                     const struct sequin_packet *packet)
{
    sequin->admitted = sequin->taken;
    sequin->transmit(sequin,
                     sequin_id((struct sequin_header){SEQUIN_ALLOCATION, (uint8_t)sequin->taken,
                                                      (uint8_t)control, (uint8_t)number}),
                     packet ? packet->data : (const uint8_t *)"", packet ? packet->length : 0);
}

static void signal_them(struct sequin *sequin, enum sequin_control control)
{
    transmit(sequin, control, sequin->sent, NULL);
}

static void transmit_from(struct sequin *sequin, uint64_t first)
{
    for (uint64_t number = first; number < sequin->sent; number++)
        transmit(sequin, sequin->is_client && number == 0 ? SEQUIN_OPEN : SEQUIN_DATA, number,
                 &sequin->output[number % SEQUIN_SLOTS]);
}

static void resend_or(struct sequin *sequin, enum sequin_control otherwise)
{
    if (sequin->acknowledged < sequin->sent)
        transmit_from(sequin, sequin->acknowledged);
    else
        signal_them(sequin, otherwise);
}

void sequin_break(struct sequin *sequin)
{
    if (sequin->state == SEQUIN_OVER)
        return;
    signal_them(sequin, sequin->is_client ? SEQUIN_BREAK : SEQUIN_BROKEN);
    sequin->state = SEQUIN_OVER;
    sequin->is_broken = true;
}

/* One Restart does for all the packets that follow a gap. */
static void report_gap(struct sequin *sequin, struct sequin_header header)
{
    uint8_t ahead = (uint8_t)(header.send - sequin->accepted);
    bool is_data = header.control == SEQUIN_DATA;
    if (!is_data || sequin->last_ahead == 0 || ahead <= sequin->last_ahead)
        signal_them(sequin, SEQUIN_RESTART);
    sequin->last_ahead = is_data ? ahead : 0;
}

static void accept_data(struct sequin *sequin, const uint8_t *data, size_t length)
{
    if (sequin->state != SEQUIN_LIVE || sequin->accepted - sequin->taken == SEQUIN_SLOTS)
        return;
    struct sequin_packet *packet = &sequin->input[sequin->accepted++ % SEQUIN_SLOTS];
    packet->length = length;
    memcpy(packet->data, data, length);
    sequin->last_ahead = 0;
}

static void obey(struct sequin *sequin, uint8_t control)
{
    if (control == SEQUIN_NOP || control == SEQUIN_CHECK) {
        signal_them(sequin, SEQUIN_ACK);
    } else if (control == SEQUIN_RESTART) {
        resend_or(sequin, SEQUIN_ACK);
    } else if (control == SEQUIN_BREAK) {
        sequin_break(sequin);
    } else if (control == SEQUIN_CLOSE) {
        signal_them(sequin, SEQUIN_CLOSED);
    } else if (control == SEQUIN_DESTROY && sequin->state == SEQUIN_ENDED) {
        signal_them(sequin, SEQUIN_DALLYING);
    } else if (control == SEQUIN_DESTROY) {
        sequin->state = SEQUIN_ENDING;
    } else if (control == SEQUIN_DALLYING || control == SEQUIN_QUIT) {
        if (control == SEQUIN_DALLYING)
            signal_them(sequin, SEQUIN_QUIT);
        sequin->state = SEQUIN_OVER;
    }
}

void sequin_input(struct sequin *sequin, uint32_t id, const uint8_t *data, size_t length)
{
    struct sequin_header header = sequin_header_of(id);
    enum relation sending = relate(header.send, sequin->accepted);
    enum relation receiving = relate(header.receive, sequin->acknowledged);
    uint64_t acknowledged = sequin->acknowledged + (uint8_t)(header.receive - sequin->acknowledged);
    if (sequin->state == SEQUIN_OVER)
        return;
    if (header.control == SEQUIN_BROKEN) {
        sequin->state = SEQUIN_OVER;
        sequin->is_broken = true;
    } else if (sending == AHEAD && header.control != SEQUIN_RESTART &&
               header.control != SEQUIN_BREAK) {
        report_gap(sequin, header);
    } else if (sending == DUPLICATE ||
               (sending != OUT_OF_RANGE && (receiving == PREVIOUS || receiving == DUPLICATE))) {
        return;
    } else if (sending == OUT_OF_RANGE || acknowledged > sequin->sent) {
        sequin_break(sequin);
    } else {
        sequin->acknowledged = acknowledged;
        sequin->their_allocation = header.allocation;
        /* A client that answered repeats with repeats would double them without end. */
        if (sending == PREVIOUS)
            obey(sequin, sequin->is_client ? SEQUIN_ACK : SEQUIN_RESTART);
        else if (header.control == SEQUIN_DATA || header.control == SEQUIN_OPEN)
            accept_data(sequin, data, length);
        else
            obey(sequin, header.control);
    }
}

const struct sequin_packet *sequin_next(const struct sequin *sequin)
{
    return sequin->taken < sequin->accepted ? &sequin->input[sequin->taken % SEQUIN_SLOTS] : NULL;
}

void sequin_take(struct sequin *sequin)
{
    explicit_bzero(&sequin->input[sequin->taken++ % SEQUIN_SLOTS],
                   sizeof *sequin->input); /* it may hold a password */
}

void sequin_acknowledge(struct sequin *sequin)
{
    if (sequin->admitted != sequin->taken && sequin->state == SEQUIN_LIVE)
        signal_them(sequin, SEQUIN_ACK);
}

bool sequin_may_send(const struct sequin *sequin)
{
    return sequin->sent - sequin->acknowledged <
           (uint64_t)MIN(MAX(sequin->their_allocation, 1), SEQUIN_SLOTS);
}

void sequin_send(struct sequin *sequin, const uint8_t *data, size_t length)
{
    struct sequin_packet *packet = &sequin->output[sequin->sent++ % SEQUIN_SLOTS];
    packet->length = length;
    memcpy(packet->data, data, length);
    transmit_from(sequin, sequin->sent - 1);
}

void sequin_prod(struct sequin *sequin)
{
    resend_or(sequin, sequin->state == SEQUIN_ENDED ? SEQUIN_DESTROY : SEQUIN_NOP);
}

void sequin_end(struct sequin *sequin)
{
    sequin->state = SEQUIN_ENDED;
    signal_them(sequin, sequin->is_client ? SEQUIN_DESTROY : SEQUIN_DALLYING);
}

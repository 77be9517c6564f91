/* One Sequin connection as a state machine: numbered packets each way, for Leaf. It has no timer.
 * A server speaks only when spoken to, and a client calls sequin_prod() when nothing comes. */
#pragma once

#include "protocol/pup/pup.h"

enum sequin_control {
    SEQUIN_DATA,
    SEQUIN_ACK,
    SEQUIN_NOP,
    SEQUIN_RESTART,
    SEQUIN_CHECK,
    SEQUIN_OPEN,
    SEQUIN_BREAK,
    SEQUIN_CLOSE,
    SEQUIN_CLOSED,
    SEQUIN_DESTROY,
    SEQUIN_DALLYING,
    SEQUIN_QUIT,
    SEQUIN_BROKEN,
};

enum { SEQUIN_ALLOCATION = 10, SEQUIN_SLOTS = 16 };

/* What the Pup's ID holds. */
struct sequin_header {
    uint8_t allocation, receive, control, send;
};

struct sequin_header sequin_header_of(uint32_t id);
uint32_t sequin_id(struct sequin_header header);

struct sequin_packet {
    size_t length;
    uint8_t data[PUP_MOST_DATA];
};

struct sequin {
    void (*transmit)(struct sequin *, uint32_t id, const uint8_t *data, size_t length);
    bool is_client;
    enum { SEQUIN_LIVE, SEQUIN_ENDING, SEQUIN_ENDED, SEQUIN_OVER } state;
    bool is_broken; /* it is over, and did not end in good order */

    /* Counts of packets. One is acknowledged only when it has been taken, so a slow service holds
     * its client back. */
    uint64_t sent, acknowledged, accepted, taken, admitted;
    uint8_t their_allocation, last_ahead;
    struct sequin_packet output[SEQUIN_SLOTS], input[SEQUIN_SLOTS];
};

void sequin_input(struct sequin *sequin, uint32_t id, const uint8_t *data, size_t length);
const struct sequin_packet *sequin_next(const struct sequin *sequin); /* or NULL */
void sequin_take(struct sequin *sequin);
void sequin_acknowledge(struct sequin *sequin); /* if anything taken has not been */

bool sequin_may_send(const struct sequin *sequin);
void sequin_send(struct sequin *sequin, const uint8_t *data, size_t length);
void sequin_prod(struct sequin *sequin);

/* A client asks to end; a server agrees to, once it has let go of its files. */
void sequin_end(struct sequin *sequin);
void sequin_break(struct sequin *sequin);

/* The two halves of the Byte Stream Protocol. Neither reads a clock or touches a socket. */
#pragma once

#include "base/clock.h"
#include "protocol/streams/byte_queue.h"

/* The usual allocation is under 32,768 bytes, which an Alto might take for negative. Twice
 * that lets the receiver work on half of a burst while the other half is being made. */
enum { BSP_USUAL_PUPS = 60, BSP_MOST_PUPS = 120 };

struct bsp_output {
    void (*emit)(struct bsp_output *, uint8_t type, uint32_t id, const uint8_t *data,
                 size_t length);
};

struct segment {
    uint32_t id;
    uint16_t length;
    bool is_mark;
};

struct allocation {
    uint16_t bytes_per_pup, pups, bytes;
};

struct bsp_receiver {
    struct byte_queue queue;
    struct segment early[BSP_MOST_PUPS]; /* beyond a gap, and already in their places */
    size_t early_count;
    struct allocation most; /* that we ever grant */
    bool granted_nothing;
    bool owes_ack;
    bool peer_is_quick; /* it answers far sooner than any Alto */
};

void receiver_init(struct bsp_receiver *receiver, uint32_t first_id);

/* The Ack for a quick peer's mark is left owing. */
void receiver_take(struct bsp_receiver *receiver, const struct pup *pup, struct bsp_output *out);
void receiver_pay_ack(struct bsp_receiver *receiver, struct bsp_output *out); /* if one is owed */

/* Sends the unasked Ack that ends an allocation of 0, once there is room. */
void receiver_poll(struct bsp_receiver *receiver, struct bsp_output *out);

/* The sender works in rounds: a burst whose last Pup asks for an Ack, and then that Ack. An Ack
 * does not say which request it answers, so having only one open is what makes losses plain to see.
 */
struct bsp_sender {
    struct byte_queue queue;              /* from the first byte not acknowledged */
    uint32_t next;                        /* the first never sent */
    uint32_t pushed;                      /* bytes before this need not wait for a full Pup */
    struct segment flight[BSP_MOST_PUPS]; /* resent with the same boundaries, as Altos require */
    size_t flight_count, sent_this_round;
    struct allocation allocation;
    bool ever_allocated;

    unsigned window, widest, clean_rounds; /* our own limit on a burst */
    bool has_lost;
    micros gap; /* between the Pups of a burst, after a loss */

    bool asking, probed, doubted;
    micros asked_at, wake_at, progress_at;
    micros round_trip, variation, timeout;
};

void sender_init(struct bsp_sender *sender, uint32_t first_id);
void sender_take_ack(struct bsp_sender *sender, const struct pup *ack, micros now);
void sender_slow_down(struct bsp_sender *sender);

/* Asks for an Ack, unless it is already doing so. */
void sender_probe(struct bsp_sender *sender, micros now, struct bsp_output *out);

/* Sends whatever is due, and returns when it will next have something to do. */
micros sender_poll(struct bsp_sender *sender, micros now, struct bsp_output *out);

/* One connection as a state machine: the rendezvous and termination protocol around the two halves
 * of the byte stream. Its owner brings it Pups and the time, and calls bsp_poll() after anything.
 */
#pragma once

#include "protocol/streams/bsp_parts.h"

enum bsp_state {
    BSP_OPENING,
    BSP_OPEN,
    BSP_END_SENT,
    BSP_END_RECEIVED,
    BSP_DALLYING,
    BSP_CLOSED,
};

struct bsp {
    struct bsp_output output;
    void (*send)(struct bsp *, const struct pup *);
    enum bsp_state state;
    char failure[160]; /* why it closed, unless it ended in good order */
    uint32_t id;
    struct port local, remote;
    struct bsp_sender sender;
    struct bsp_receiver receiver;
    bool closing;

    uint32_t interrupt_expected, interrupt_to_send;
    unsigned interrupts_received, interrupts_pending;

    micros heard_at, state_since, ack_due_at;
    micros repeat_at, repeat_interval; /* of an RFC, an End or an Interrupt */
    micros patience;                   /* in opening and in closing */
    micros idle_probe;
};

/* `remote` is a well-known socket. */
void bsp_connect(struct bsp *bsp, uint32_t id, struct port local, struct port remote, micros now);
void bsp_accept(struct bsp *bsp, uint32_t id, struct port local, struct port remote, micros now);
void bsp_free(struct bsp *bsp); /* its buffers; it can still dally */
void bsp_shed(struct bsp *bsp); /* those that are empty, until they are wanted again */

void bsp_input(struct bsp *bsp, const struct pup *pup, micros now);
micros bsp_poll(struct bsp *bsp, micros now); /* returns when to call it next */

/* Returns how many of the bytes there was room for. */
size_t bsp_write(struct bsp *bsp, const uint8_t *bytes, size_t length, bool is_mark);
void bsp_push(struct bsp *bsp);
void bsp_acknowledge(struct bsp *bsp); /* no reply is coming for an Ack to leave with */
void bsp_drop_unsent(struct bsp *bsp); /* the data after the last mark */
void bsp_interrupt(struct bsp *bsp);
void bsp_close(struct bsp *bsp); /* once all that was written has been acknowledged */
void bsp_abort(struct bsp *bsp, const char *reason);

/* The contents of an Abort or an Interrupt. Returns their length. */
size_t bsp_encode_reason(const char *reason, uint8_t bytes[PUP_MOST_DATA]);

static inline bool bsp_is_over(const struct bsp *bsp)
{
    return bsp->state >= BSP_DALLYING;
}

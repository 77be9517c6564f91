/* The memory that tridentd shares with its parent: a ring of commands, a ring of completions, the
 * status block, chained commands and the page buffers. The parent never has more commands
 * outstanding than a ring holds. */
#pragma once

#include "trident/interface/dcb.h"
#include "trident/interface/label.h"
#include "trident/interface/model.h"

#include <stdatomic.h>

enum { RING_SLOTS = 256, BUFFER_PAGES = 32, BUFFER_COUNT = 1024, CACHE_LINE = 64 };

/* The descriptors that tridentd starts with. The lifeline closes when either process ends. */
enum { FD_MEMORY = 3, FD_COMMAND_BELL, FD_COMPLETION_BELL, FD_LIFELINE };

struct ring {
    _Alignas(CACHE_LINE) _Atomic uint32_t tail; /* the producer alone writes it */
    _Alignas(CACHE_LINE) _Atomic uint32_t head; /* the consumer alone writes it */
    atomic_bool consumer_awake;
    struct dcb slots[RING_SLOTS];
};

struct page_buffer {
    uint8_t data[BUFFER_PAGES][PAGE_BYTES];
    uint8_t labels[BUFFER_PAGES][LABEL_BYTES];
    uint8_t headers[BUFFER_PAGES][HEADER_BYTES];
};

/* The controller's state, as the Alto found it at location 640. Only tridentd writes it, and each
 * word stands alone. */
struct kblk {
    _Alignas(
        CACHE_LINE) _Atomic uint16_t chain; /* the `place` of the chained block in hand, or 0 */
    _Atomic uint16_t drive, cylinder;
    _Atomic uint16_t
        status; /* that drive's, with the number of the next sector in its last 4 bits */
    _Atomic uint16_t abort; /* why a block was last aborted */
};

enum { CHAINED_PER_TAG = 2 };

struct shared {
    struct ring commands, completions;
    struct kblk kblk;
    struct dcb chained[RING_SLOTS * CHAINED_PER_TAG]; /* each is given its results in place */
    struct page_buffer buffers[BUFFER_COUNT];
};

struct ring_producer {
    struct ring *ring;
    int bell; /* an eventfd, rung only if the consumer has gone to sleep */
    struct event *ringer;
};

void ring_producer_open(struct ring_producer *producer, struct ring *ring, int bell);
void ring_producer_close(struct ring_producer *producer);

/* False if the ring is full. */
bool ring_put(struct ring_producer *producer, const struct dcb *dcb);

/* Whether the consumer is about to be woken. That may be called off if another block will follow.
 */
bool ring_bell_is_due(const struct ring_producer *producer);
void ring_call_off_bell(struct ring_producer *producer);

/* After false, the bell will ring when there is more. */
bool ring_take(struct ring *ring, struct dcb *dcb);

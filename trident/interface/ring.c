/* Puts command blocks on a ring in shared memory, and takes them off. */
#include "trident/interface/ring.h"

#include <sys/eventfd.h>

#include "base/loop.h"

/* Waking a process costs more than a short command does, so those share a ring of the bell. A
 * transfer this long is worth the consumer's starting on at once. */
enum { LONG_TRANSFER = BUFFER_PAGES / 2 };

static void ring_bell(int fd, short what, void *argument)
{
    struct ring_producer *producer = argument;
    if (!atomic_exchange(&producer->ring->consumer_awake, true))
        eventfd_write(producer->bell, 1);
}

void ring_producer_open(struct ring_producer *producer, struct ring *ring, int bell)
{
    *producer = (struct ring_producer){ring, bell, timer_new(ring_bell, producer)};
}

void ring_producer_close(struct ring_producer *producer)
{
    ring_bell(-1, 0, producer);
    event_free(producer->ringer);
}

bool ring_put(struct ring_producer *producer, const struct dcb *dcb)
{
    struct ring *ring = producer->ring;
    uint32_t tail = atomic_load_explicit(&ring->tail, memory_order_relaxed);
    /* Acquire: the consumer has copied a slot out before we reuse it. */
    if (tail - atomic_load_explicit(&ring->head, memory_order_acquire) >= RING_SLOTS)
        return false;
    ring->slots[tail % RING_SLOTS] = *dcb;
    /* Sequentially consistent, like the exchange in ring_bell() and their twins in ring_take():
     * either the consumer sees the new tail, or we see that it sleeps. */
    atomic_store(&ring->tail, tail + 1);
    if (dcb->operation == DCB_TRANSFER && dcb->sectors >= LONG_TRANSFER)
        ring_bell(-1, 0, producer);
    else
        timer_fire_soon(producer->ringer);
    return true;
}

bool ring_bell_is_due(const struct ring_producer *producer)
{
    return event_pending(producer->ringer, EV_TIMEOUT, NULL);
}

void ring_call_off_bell(struct ring_producer *producer)
{
    timer_set(producer->ringer, NEVER);
}

bool ring_take(struct ring *ring, struct dcb *dcb)
{
    uint32_t head = atomic_load_explicit(&ring->head, memory_order_relaxed);
    if (atomic_load(&ring->tail) == head) {
        atomic_store(&ring->consumer_awake, false);
        if (atomic_load(&ring->tail) == head)
            return false;
    }
    *dcb = ring->slots[head % RING_SLOTS];
    /* Release, paired with ring_put(). */
    atomic_store_explicit(&ring->head, head + 1, memory_order_release);
    return true;
}

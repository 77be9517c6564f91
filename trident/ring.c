#include "trident/ring.h"

#include <sys/eventfd.h>

bool ring_put(struct ring *ring, const struct dcb *dcb, int bell)
{
    uint32_t tail = atomic_load_explicit(&ring->tail, memory_order_relaxed);
    /* Acquire: the consumer has copied a slot out before we reuse it. */
    if (tail - atomic_load_explicit(&ring->head, memory_order_acquire) >= RING_SLOTS)
        return false;
    ring->slots[tail % RING_SLOTS] = *dcb;
    /* Both sequentially consistent, like their twins in ring_take(): either the consumer sees the
     * new tail, or we see that it sleeps. */
    atomic_store(&ring->tail, tail + 1);
    if (!atomic_exchange(&ring->consumer_awake, true))
        eventfd_write(bell, 1);
    return true;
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

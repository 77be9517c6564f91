/* The bytes of one direction of a BSP stream, addressed by their IDs, and which are marks. */
#pragma once

#include "protocol/pup/pup.h"

enum { QUEUE_BYTES = 131072, QUEUE_MARKS = 128 };

struct byte_queue {
    uint32_t start, end; /* IDs, which wrap */
    uint32_t marks[QUEUE_MARKS];
    unsigned first_mark, mark_count;
    uint8_t *bytes;
};

static inline uint32_t queue_length(const struct byte_queue *queue)
{
    return queue->end - queue->start;
}

static inline uint32_t queue_room(const struct byte_queue *queue)
{
    return queue->mark_count == QUEUE_MARKS ? 0 : QUEUE_BYTES - queue_length(queue);
}

void queue_init(struct byte_queue *queue, uint32_t first_id);
void queue_free(struct byte_queue *queue);

/* If it is empty, gives up its memory until it is next used, and with it any bytes beyond the end.
 */
void queue_shed(struct byte_queue *queue);

/* Puts bytes at or beyond the end. They become part of the queue when it is extended over them. */
void queue_place(struct byte_queue *queue, uint32_t id, const uint8_t *bytes, size_t length);
void queue_extend(struct byte_queue *queue, uint32_t length, bool is_mark);

/* The mark at `id`, or the data from there to the next mark: as much as lies together in memory,
 * which is at least a Pup's worth if there is that much. */
const uint8_t *queue_span(struct byte_queue *queue, uint32_t id, uint32_t *length, bool *is_mark);
void queue_drop(struct byte_queue *queue, uint32_t length);
void queue_wipe(struct byte_queue *queue, uint32_t length); /* drops, leaving no trace */

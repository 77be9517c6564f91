/* Holds the bytes and marks of one direction of a BSP stream. */
#include "protocol/streams/byte_queue.h"

#include <stdlib.h>
#include <string.h>

/* A busy connection gives its memory back and takes it again at every exchange. */
static uint8_t *spares[4];
static size_t spare_count;

void queue_init(struct byte_queue *queue, uint32_t first_id)
{
    *queue = (struct byte_queue){.start = first_id, .end = first_id};
}

void queue_shed(struct byte_queue *queue)
{
    if (!queue->bytes || queue_length(queue) > 0)
        return;
    if (spare_count < COUNT_OF(spares))
        spares[spare_count++] = queue->bytes;
    else
        free(queue->bytes);
    queue->bytes = NULL;
}

void queue_free(struct byte_queue *queue)
{
    free(queue->bytes);
    queue_init(queue, queue->end);
}

void queue_place(struct byte_queue *queue, uint32_t id, const uint8_t *bytes, size_t length)
{
    if (!queue->bytes)
        queue->bytes = spare_count > 0 ? spares[--spare_count]
                                       : reallocate(NULL, QUEUE_BYTES + PUP_MOST_DATA, 1);
    size_t at = id % QUEUE_BYTES, before_wrap = MIN(length, QUEUE_BYTES - at);
    memcpy(queue->bytes + at, bytes, before_wrap);
    memcpy(queue->bytes, bytes + before_wrap, length - before_wrap);
}

void queue_extend(struct byte_queue *queue, uint32_t length, bool is_mark)
{
    if (is_mark)
        queue->marks[(queue->first_mark + queue->mark_count++) % QUEUE_MARKS] = queue->end;
    queue->end += length;
}

const uint8_t *queue_span(struct byte_queue *queue, uint32_t id, uint32_t *length, bool *is_mark)
{
    uint32_t available = queue->end - id, at = id % QUEUE_BYTES;
    *is_mark = false;
    for (unsigned i = 0; i < queue->mark_count; i++) {
        uint32_t distance = queue->marks[(queue->first_mark + i) % QUEUE_MARKS] - id;
        if (distance < available) {
            *is_mark = distance == 0;
            available = MAX(distance, 1);
            break;
        }
    }
    if (at + available > QUEUE_BYTES && QUEUE_BYTES - at < PUP_MOST_DATA) {
        *length = MIN(available, PUP_MOST_DATA);
        memcpy(queue->bytes + QUEUE_BYTES, queue->bytes, at + *length - QUEUE_BYTES);
    } else {
        *length = MIN(available, QUEUE_BYTES - at);
    }
    return queue->bytes + at;
}

void queue_drop(struct byte_queue *queue, uint32_t length)
{
    while (queue->mark_count > 0 && queue->marks[queue->first_mark] - queue->start < length) {
        queue->first_mark = (queue->first_mark + 1) % QUEUE_MARKS;
        queue->mark_count--;
    }
    queue->start += length;
}

void queue_wipe(struct byte_queue *queue, uint32_t length)
{
    if (length == 0)
        return;
    size_t at = queue->start % QUEUE_BYTES, before_wrap = MIN(length, QUEUE_BYTES - at);
    explicit_bzero(queue->bytes + at, before_wrap);
    explicit_bzero(queue->bytes, length - before_wrap);
    if (at + length >= QUEUE_BYTES) /* queue_span() may have copied some there */
        explicit_bzero(queue->bytes + QUEUE_BYTES, PUP_MOST_DATA);
    queue_drop(queue, length);
}

/* The parts of bounded reading and writing that are not inline: byte runs, BCPL strings and the
 * writers. */
#include "base/bytes.h"

#include "base/text.h"

void read_bytes(struct reader *r, void *out, size_t size)
{
    const uint8_t *at = read_span(r, size);
    if (at)
        memcpy(out, at, size);
    else
        memset(out, 0, size);
}

void read_bcpl(struct reader *r, char *out, size_t size)
{
    const uint8_t *at = read_span(r, size);
    out[0] = '\0';
    if (at && !text_from_bytes(out, size, at + 1, at[0]))
        r->failed = true;
}

void read_padded_bcpl(struct reader *r, char text[BCPL_STRING_SIZE])
{
    size_t length = read_u8(r);
    const uint8_t *characters = read_span(r, length | 1);
    text_from_bytes(text, BCPL_STRING_SIZE, characters, characters ? length : 0);
}

uint8_t *write_span(struct writer *w, size_t size)
{
    if (w->grows && (!w->bytes || size > w->capacity - w->length)) {
        w->capacity = MAX(2 * w->capacity, w->length + size);
        w->bytes = reallocate(w->bytes, w->capacity, 1);
    }
    if (w->failed || size > w->capacity - w->length) {
        w->failed = true;
        return NULL;
    }
    w->length += size;
    return w->bytes + w->length - size;
}

void write_bytes(struct writer *w, const void *bytes, size_t size)
{
    uint8_t *at = write_span(w, size);
    if (at && size > 0)
        memcpy(at, bytes, size);
}

void write_zeros(struct writer *w, size_t size)
{
    uint8_t *at = write_span(w, size);
    if (at)
        memset(at, 0, size);
}

void write_u8(struct writer *w, uint8_t value)
{
    write_bytes(w, &value, 1);
}

void write_be16(struct writer *w, uint16_t value)
{
    uint8_t bytes[2];
    put_be16(bytes, value);
    write_bytes(w, bytes, sizeof bytes);
}

void write_be32(struct writer *w, uint32_t value)
{
    uint8_t bytes[4];
    put_be32(bytes, value);
    write_bytes(w, bytes, sizeof bytes);
}

void write_be64(struct writer *w, uint64_t value)
{
    write_be32(w, (uint32_t)(value >> 32));
    write_be32(w, (uint32_t)value);
}

void write_bcpl(struct writer *w, const char *text, size_t size)
{
    size_t length = strlen(text);
    if (length >= size) {
        w->failed = true;
        return;
    }
    write_u8(w, (uint8_t)length);
    write_bytes(w, text, length);
    write_zeros(w, size - 1 - length);
}

/* Big-endian reading and writing with the bounds checked in one place. Going past the end has no
 * effect except to set `failed`, so a codec checks once, when it has finished. */
#pragma once

#include "base/util.h"

#include <string.h>

static inline uint16_t get_be16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t get_be32(const uint8_t *at)
{
    return (uint32_t)get_be16(at) << 16 | get_be16(at + 2);
}

static inline void put_be16(uint8_t *at, uint16_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static inline void put_be32(uint8_t *at, uint32_t value)
{
    put_be16(at, (uint16_t)(value >> 16));
    put_be16(at + 2, (uint16_t)value);
}

struct reader {
    const uint8_t *at;
    size_t left;
    bool failed;
};

static inline struct reader reader_over(const void *bytes, size_t size)
{
    return (struct reader){.at = bytes, .left = size};
}

/* Returns the next `size` bytes in place, or NULL. */
static inline const uint8_t *read_span(struct reader *r, size_t size)
{
    if (r->failed || size > r->left) {
        r->failed = true;
        r->left = 0;
        return NULL;
    }
    r->at += size;
    r->left -= size;
    return r->at - size;
}

static inline uint8_t read_u8(struct reader *r)
{
    const uint8_t *at = read_span(r, 1);
    return at ? *at : 0;
}

static inline uint16_t read_be16(struct reader *r)
{
    const uint8_t *at = read_span(r, 2);
    return at ? get_be16(at) : 0;
}

static inline uint32_t read_be32(struct reader *r)
{
    const uint8_t *at = read_span(r, 4);
    return at ? get_be32(at) : 0;
}

static inline uint64_t read_be64(struct reader *r)
{
    uint64_t high = read_be32(r);
    return high << 32 | read_be32(r);
}

void read_bytes(struct reader *r, void *out, size_t size);

/* A BCPL string (count byte, characters) in a field of `size` bytes; `out` has `size` too. */
void read_bcpl(struct reader *r, char *out, size_t size);

/* A padded BCPL string is a length byte and its text, filled out to a whole number of words. */
enum { BCPL_STRING_SIZE = 256 };
void read_padded_bcpl(struct reader *r, char text[BCPL_STRING_SIZE]);

static inline size_t padded_bcpl_size(const char *text)
{
    return strlen(text) / 2 * 2 + 2;
}

struct writer {
    uint8_t *bytes;
    size_t length, capacity;
    bool grows, failed;
};

static inline struct writer writer_over(void *bytes, size_t capacity)
{
    return (struct writer){.bytes = bytes, .capacity = capacity};
}

/* A writer on the heap, which never fails. Its user frees `bytes`. */
static inline struct writer writer_growing(void)
{
    return (struct writer){.grows = true};
}

/* Returns room for the next `size` bytes, or NULL. */
uint8_t *write_span(struct writer *w, size_t size);
void write_bytes(struct writer *w, const void *bytes, size_t size);
void write_zeros(struct writer *w, size_t size);
void write_u8(struct writer *w, uint8_t value);
void write_be16(struct writer *w, uint16_t value);
void write_be32(struct writer *w, uint32_t value);
void write_be64(struct writer *w, uint64_t value);
void write_bcpl(struct writer *w, const char *text, size_t size);

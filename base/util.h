/* Small things that every file wants. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/param.h> /* MIN, MAX */

#define DIVIDE_UP(count, unit) (((count) + (unit)-1) / (unit))
#define ROUND_UP(count, unit) (DIVIDE_UP(count, unit) * (unit))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member) \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))
#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* GCC and clang each have their own way of saying that AddressSanitizer is on. */
#if defined(__has_feature)
#define HAS_SANITIZER __has_feature(address_sanitizer)
#elif defined(__SANITIZE_ADDRESS__)
#define HAS_SANITIZER 1
#else
#define HAS_SANITIZER 0
#endif

/* Marks a function that may suspend its coroutine. Whatever is shared may have changed by the
 * time it returns. */
#define MAY_YIELD

/* These stop the process when memory runs out: nothing acknowledged is held in memory alone. */
__attribute__((returns_nonnull)) void *allocate(size_t size); /* zeroed */
__attribute__((returns_nonnull)) void *reallocate(void *old, size_t count, size_t size);

/* Whether that much more could be had, under a cap such as ulimit -d. */
bool could_allocate(size_t size);

void random_bytes(void *out, size_t size);
uint32_t random_u32(void);

/* Quick and repeatable, for test patterns. The state must not be 0. */
static inline uint32_t next_pseudo_random(uint32_t *state)
{
    *state ^= *state << 13;
    *state ^= *state >> 17;
    return *state ^= *state << 5;
}

static inline bool bit_get(const uint8_t *bits, uint32_t index)
{
    return bits[index / 8] & (0x80 >> (index % 8));
}

static inline void bit_put(uint8_t *bits, uint32_t index, bool value)
{
    uint8_t mask = (uint8_t)(0x80 >> (index % 8));
    bits[index / 8] = (uint8_t)(value ? bits[index / 8] | mask : bits[index / 8] & ~mask);
}

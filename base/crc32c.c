#include "base/crc32c.h"

#include <string.h>

#define REFLECTED_POLYNOMIAL 0x82F63B78u

/* tables[n][b] is the effect of byte b followed by n zero bytes. */
static uint32_t tables[8][256];

__attribute__((constructor)) static void build_tables(void)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (unsigned n = 0; n < 8; n++) {
            for (unsigned bit = 0; bit < 8; bit++)
                crc = crc >> 1 ^ (crc & 1 ? REFLECTED_POLYNOMIAL : 0);
            tables[n][byte] = crc;
        }
    }
}

uint32_t crc32c_portable(uint32_t crc, const void *bytes, size_t size)
{
    const uint8_t *at = bytes;
    crc = ~crc;
    for (; size >= 8; size -= 8, at += 8) {
        uint32_t next = 0;
        for (unsigned i = 0; i < 4; i++)
            next ^= tables[7 - i][(at[i] ^ crc >> 8 * i) & 0xFF] ^ tables[3 - i][at[4 + i]];
        crc = next;
    }
    for (; size > 0; size--)
        crc = crc >> 8 ^ tables[0][(crc ^ *at++) & 0xFF];
    return ~crc;
}

#ifdef __x86_64__
__attribute__((target("sse4.2"))) static uint32_t crc32c_sse(uint32_t crc, const uint8_t *at,
                                                             size_t size)
{
    uint64_t sum = ~crc;
    for (; size >= 8; size -= 8, at += 8) {
        uint64_t word;
        memcpy(&word, at, sizeof word);
        sum = __builtin_ia32_crc32di(sum, word);
    }
    return crc32c_portable(~(uint32_t)sum, at, size);
}
#endif

uint32_t crc32c(uint32_t crc, const void *bytes, size_t size)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("sse4.2"))
        return crc32c_sse(crc, bytes, size);
#endif
    return crc32c_portable(crc, bytes, size);
}

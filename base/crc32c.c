/* Computes CRC-32C, with the processor's instruction where there is one. */
#include "base/crc32c.h"

#include <string.h>

#define REFLECTED_POLYNOMIAL 0x82F63B78u

/* tables[n][b] is the effect of byte b followed by n zero bytes. */
static uint32_t tables[8][256];

/* Three lanes nearly fill a page. lane_tables[n][b] is what byte n of a sum becomes after one. */
enum { LANE_BYTES = 680 };
static uint32_t lane_tables[4][256];

static void build_lane_tables(void)
{
    static const uint8_t zeros[LANE_BYTES];
    for (unsigned bit = 0; bit < 32; bit++) {
        uint32_t effect = ~crc32c_portable(~(1U << bit), zeros, LANE_BYTES),
                 *table = lane_tables[bit / 8];
        for (unsigned lower = 0; lower < 1U << bit % 8; lower++)
            table[1U << bit % 8 | lower] = table[lower] ^ effect;
    }
}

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
    build_lane_tables();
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

#if defined __x86_64__
#include <nmmintrin.h>
#define WITH_INSTRUCTION __attribute__((target("sse4.2")))
#define HAS_INSTRUCTION() __builtin_cpu_supports("sse4.2")
#define ADD_WORD(sum, word) _mm_crc32_u64(sum, word)
#elif defined __aarch64__ && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#include <arm_acle.h>
#include <sys/auxv.h>
#define WITH_INSTRUCTION __attribute__((target("+crc")))
#define HAS_INSTRUCTION() (getauxval(AT_HWCAP) & HWCAP_CRC32)
#define ADD_WORD(sum, word) __crc32cd((uint32_t)(sum), word)
#endif

#ifdef WITH_INSTRUCTION
static uint64_t word_at(const uint8_t *at)
{
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return word;
}

static uint64_t past_a_lane(uint64_t sum)
{
    return lane_tables[0][sum & 0xFF] ^ lane_tables[1][sum >> 8 & 0xFF] ^
           lane_tables[2][sum >> 16 & 0xFF] ^ lane_tables[3][sum >> 24 & 0xFF];
}

/* The instruction takes three cycles and can start in every one, so three lanes go together. */
WITH_INSTRUCTION static uint32_t crc32c_by_instruction(uint32_t crc, const uint8_t *at, size_t size)
{
    const size_t lane = LANE_BYTES;
    uint64_t sum = ~crc;
    for (; size >= 3 * lane; size -= 3 * lane, at += 3 * lane) {
        uint64_t second = 0, third = 0;
        for (size_t i = 0; i < lane; i += 8) {
            sum = ADD_WORD(sum, word_at(at + i));
            second = ADD_WORD(second, word_at(at + lane + i));
            third = ADD_WORD(third, word_at(at + 2 * lane + i));
        }
        sum = past_a_lane(past_a_lane(sum) ^ second) ^ third;
    }
    for (; size >= 8; size -= 8, at += 8)
        sum = ADD_WORD(sum, word_at(at));
    return crc32c_portable(~(uint32_t)sum, at, size);
}
#endif

uint32_t crc32c(uint32_t crc, const void *bytes, size_t size)
{
#ifdef WITH_INSTRUCTION
    if (HAS_INSTRUCTION())
        return crc32c_by_instruction(crc, bytes, size);
#endif
    return crc32c_portable(crc, bytes, size);
}

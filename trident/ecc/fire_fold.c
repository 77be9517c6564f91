/* Moving 128 bits, high X^64 + low, on by n places multiplies them by X^n. Modulo the code's
 * polynomial that is high (X^(n+64) mod P) + low (X^n mod P), which again fits in 128 bits. */
#include "trident/ecc/fire_fold.h"

#include "trident/ecc/fire.h"

#include <string.h>

typedef uint64_t halves __attribute__((vector_size(FOLDED_BYTES))); /* low, then high */
typedef uint8_t octets __attribute__((vector_size(FOLDED_BYTES)));

#if defined __x86_64__
#include <immintrin.h>
#define WITH_INSTRUCTION __attribute__((target("pclmul,ssse3")))
#define HAS_INSTRUCTION() (__builtin_cpu_supports("pclmul") && __builtin_cpu_supports("ssse3"))

WITH_INSTRUCTION static halves multiply(halves a, halves b)
{
    return (halves)(_mm_clmulepi64_si128((__m128i)a, (__m128i)b, 0x00) ^
                    _mm_clmulepi64_si128((__m128i)a, (__m128i)b, 0x11));
}
#elif defined __aarch64__ && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#include <arm_neon.h>
#include <sys/auxv.h>
#define WITH_INSTRUCTION __attribute__((target("+crypto")))
#define HAS_INSTRUCTION() (getauxval(AT_HWCAP) & HWCAP_PMULL)

WITH_INSTRUCTION static halves multiply(halves a, halves b)
{
    return (halves)vmull_p64(a[0], b[0]) ^ (halves)vmull_high_p64((poly64x2_t)a, (poly64x2_t)b);
}
#endif

#ifdef WITH_INSTRUCTION
enum { LANES = 4, ROW_BYTES = LANES * FOLDED_BYTES };

static halves past_a_lane, past_a_row;

static uint64_t power_of_x(unsigned exponent)
{
    uint32_t remainder = 1;
    while (exponent-- > 0)
        remainder = remainder << 1 ^ (remainder >> 31 ? FIRE_POLYNOMIAL : 0);
    return remainder;
}

__attribute__((constructor)) static void find_powers(void)
{
    past_a_lane = (halves){power_of_x(8 * FOLDED_BYTES), power_of_x(8 * FOLDED_BYTES + 64)};
    past_a_row = (halves){power_of_x(8 * ROW_BYTES), power_of_x(8 * ROW_BYTES + 64)};
}

WITH_INSTRUCTION static octets reversed(octets bytes)
{
    return __builtin_shufflevector(bytes, bytes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1,
                                   0);
}

WITH_INSTRUCTION static halves load(const uint8_t *row, size_t lane)
{
    octets bytes;
    memcpy(&bytes, row + lane * FOLDED_BYTES, sizeof bytes);
    return (halves)reversed(bytes);
}

WITH_INSTRUCTION static void fold_rows(const uint8_t *row, const uint8_t *end, uint8_t *folded)
{
    halves a = load(row, 0), b = load(row, 1), c = load(row, 2), d = load(row, 3);
    while ((row += ROW_BYTES) < end) {
        a = multiply(a, past_a_row) ^ load(row, 0);
        b = multiply(b, past_a_row) ^ load(row, 1);
        c = multiply(c, past_a_row) ^ load(row, 2);
        d = multiply(d, past_a_row) ^ load(row, 3);
    }
    b ^= multiply(a, past_a_lane);
    c ^= multiply(b, past_a_lane);
    d ^= multiply(c, past_a_lane);
    octets bytes = reversed((octets)d);
    memcpy(folded, &bytes, sizeof bytes);
}
#endif

size_t fire_fold(const uint8_t *bytes, size_t size, uint8_t folded[FOLDED_BYTES])
{
#ifdef WITH_INSTRUCTION
    if (size >= ROW_BYTES && HAS_INSTRUCTION()) {
        fold_rows(bytes, bytes + size - size % ROW_BYTES, folded);
        return size - size % ROW_BYTES;
    }
#endif
    return 0;
}

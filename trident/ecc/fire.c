/* Computes the Fire code's check bits, and corrects one burst of errors. */
#include "trident/ecc/fire.h"

#include "base/bytes.h"
#include "trident/ecc/fire_fold.h"

enum {
    R0_BITS = 21,
    R0_MASK = (1 << R0_BITS) - 1,
    R1_POLYNOMIAL = 0x805,
    R1_PERIOD = 2047,
    SLICES = 16,
};

/* slices[n][b] is the remainder left by byte b and n zero bytes after it. */
static uint32_t slices[SLICES][256];

__attribute__((constructor)) static void make_slices(void)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t remainder = byte << 24;
        for (size_t slice = 0; slice < SLICES; slice++) {
            for (int bit = 0; bit < 8; bit++)
                remainder = remainder << 1 ^ (remainder >> 31 ? FIRE_POLYNOMIAL : 0);
            slices[slice][byte] = remainder;
        }
    }
}

static inline uint32_t slice_word(uint32_t word, size_t bytes_after)
{
    return slices[bytes_after + 3][word >> 24] ^ slices[bytes_after + 2][word >> 16 & 0xFF] ^
           slices[bytes_after + 1][word >> 8 & 0xFF] ^ slices[bytes_after][word & 0xFF];
}

static uint32_t divide(uint32_t remainder, const uint8_t *bytes, size_t size)
{
    for (; size >= SLICES; bytes += SLICES, size -= SLICES)
        remainder = slice_word(remainder ^ get_be32(bytes), 12) ^
                    slice_word(get_be32(bytes + 4), 8) ^ slice_word(get_be32(bytes + 8), 4) ^
                    slice_word(get_be32(bytes + 12), 0);
    for (; size > 0; bytes++, size--)
        remainder = remainder << 8 ^ slices[0][remainder >> 24 ^ *bytes];
    return remainder;
}

uint32_t fire_check_bits_portable(const uint8_t *bytes, size_t size)
{
    return divide(0, bytes, size);
}

uint32_t fire_check_bits(const uint8_t *bytes, size_t size)
{
    uint8_t folded[FOLDED_BYTES];
    size_t done = fire_fold(bytes, size, folded);
    return divide(done ? divide(0, folded, sizeof folded) : 0, bytes + done, size - done);
}

static uint32_t step_r0(uint32_t r0)
{
    return (r0 << 1 | r0 >> (R0_BITS - 1)) & R0_MASK;
}

static uint32_t step_r1(uint32_t r1)
{
    return r1 << 1 ^ (r1 & 0x400 ? R1_POLYNOMIAL : 0);
}

/* Both registers' polynomials divide the code's, so its remainder determines them. */
uint32_t fire_syndrome(const uint8_t *bytes, size_t size, const uint8_t check[FIRE_BYTES])
{
    uint32_t remainder = fire_check_bits(bytes, size) ^ get_be32(check);
    if (remainder == 0)
        return 0;
    uint32_t r1 = 0;
    for (int bit = 31; bit >= 0; bit--)
        r1 = step_r1(r1 ^ (remainder >> bit & 1) << 10);
    return r1 << R0_BITS | ((remainder & R0_MASK) ^ remainder >> R0_BITS);
}

enum fire_verdict fire_correct(uint8_t *bytes, size_t size, uint8_t check[FIRE_BYTES])
{
    uint32_t syndrome = fire_syndrome(bytes, size, check);
    uint32_t r0 = syndrome & R0_MASK, r1 = syndrome >> R0_BITS;
    if (r0 == 0 || r1 == 0)
        return syndrome == 0 ? FIRE_CLEAN : FIRE_ONE_ZERO;

    uint32_t s0 = 0, s1 = FIRE_LONGEST_BURST;
    for (; r0 & 0x3FF; r0 = step_r0(r0))
        if (++s0 == R0_BITS)
            return FIRE_NO_TRAP;
    uint32_t pattern = r0 >> 10;
    for (; r1 != pattern; r1 = step_r1(r1))
        s1 = (s1 + 1) % R1_PERIOD;

    /* The Chinese remainder theorem. Xerox's memo leaves out the 2047; its program has it. */
    const uint32_t period = R0_BITS * R1_PERIOD;
    uint32_t behind = (19 * R1_PERIOD * s0 + 195 * R0_BITS * s1) % period;
    uint32_t position = (R1_PERIOD + period - behind) % period;

    size_t total = size + FIRE_BYTES;
    if (position + (uint32_t)(31 - __builtin_clz(pattern)) >= 8 * total)
        return FIRE_OUT_OF_RANGE;
    for (; pattern; pattern >>= 1, position++) {
        size_t at = total - 1 - position / 8;
        *(at < size ? &bytes[at] : &check[at - size]) ^= (uint8_t)((pattern & 1) << position % 8);
    }
    return FIRE_CORRECTED;
}

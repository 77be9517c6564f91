/* The Trident's Fire code, (X^21 + 1)(X^11 + X^2 + 1): 32 check bits that locate one burst of up
 * to 11 wrong bits. Position 0 is the last check bit, and positions rise towards the first byte. */
#pragma once

#include "base/util.h"

enum { FIRE_POLYNOMIAL = 0x00A00805, FIRE_BYTES = 4, FIRE_LONGEST_BURST = 11 };

enum fire_verdict { FIRE_CLEAN, FIRE_CORRECTED, FIRE_ONE_ZERO, FIRE_NO_TRAP, FIRE_OUT_OF_RANGE };

uint32_t fire_check_bits(const uint8_t *bytes, size_t size);
uint32_t fire_check_bits_portable(const uint8_t *bytes,
                                  size_t size); /* with no special instruction */

/* The controller's two registers after a read, packed as its two ECC words. 0 if all is well. */
uint32_t fire_syndrome(const uint8_t *bytes, size_t size, const uint8_t check[FIRE_BYTES]);

/* Inverts the burst that the syndrome points to. An error beyond the code's reach can look like
 * one within it, so the caller must confirm the result by other means. */
enum fire_verdict fire_correct(uint8_t *bytes, size_t size, uint8_t check[FIRE_BYTES]);

/* Shortens a block by carry-less multiplication, to 16 bytes that have the same Fire check bits. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { FOLDED_BYTES = 16 };

/* Returns how many of the first bytes `folded` stands for: 0 if they are too few, or the processor
 * lacks the instruction. */
size_t fire_fold(const uint8_t *bytes, size_t size, uint8_t folded[FOLDED_BYTES]);

/* The breath of life: the program that an Alto booted from the Ethernet hears first, and that
 * fetches its boot file. */
#pragma once

#include "base/util.h"

enum { LOADER_MOST_WORDS = 254 };

/* Returns its size in bytes. */
size_t loader_assemble(uint8_t bytes[2 * LOADER_MOST_WORDS]);

#pragma once

#include "base/util.h"

/* CRC-32C (Castagnoli). Start with 0; pass the result back in to continue. */
uint32_t crc32c(uint32_t crc, const void *bytes, size_t size);

/* The same without the processor's help. */
uint32_t crc32c_portable(uint32_t crc, const void *bytes, size_t size);

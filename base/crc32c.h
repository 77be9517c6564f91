/* The CRC-32C checksum. */
#pragma once

#include "base/util.h"

/* CRC-32C (Castagnoli). Start with 0; pass the result back in to continue. */
uint32_t crc32c(uint32_t crc, const void *bytes, size_t size);

/* The same checksum, computed without the processor's CRC instruction. */
uint32_t crc32c_portable(uint32_t crc, const void *bytes, size_t size);

/* SQLite notices only some damage, and a wrong index would hide files. So a closed catalog carries
 * a CRC of the whole file, in the header word that SQLite leaves to applications. */
#pragma once

#include "base/error.h"

void catalog_seal(const char *path);
bool catalog_check_seal(const char *path, uint32_t *format, struct error *err);

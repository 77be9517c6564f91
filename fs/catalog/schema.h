/* The catalog's tables, in each of its formats. */
#pragma once

#include "fs/catalog/rows.h"

enum { CATALOG_FORMAT = 2 };

/* World is the lowest bit of a set of groups. */
#define IS_PRIVATE "may_read & 1 = 0"

/* `format` is the one that the database has, or 0 if it is new. */
bool schema_bring_up_to_date(sqlite3 *db, uint32_t format);

/* For the catalog's own files: tables and indexes that a server has only once it has needed them.
 */
#pragma once

#include "fs/catalog/rows.h"

/* As catalog_statement(), but if it cannot be prepared, the script is run to make what it lacks. */
sqlite3_stmt *catalog_statement_needing(struct catalog *catalog, const char *script,
                                        const char *text);

/* Binds the first two parameters, and returns the statement. */
sqlite3_stmt *catalog_bind_range(sqlite3_stmt *statement, const struct key_range *range);

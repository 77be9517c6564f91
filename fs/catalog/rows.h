/* What the catalog's own files share: its statements, and a file as a row. */
#pragma once

#include "fs/catalog/catalog.h"

#include <sqlite3.h>

#define FILE_COLUMNS                                                                            \
    "name, created_as_given, author, unit, leader, serial, generation, size, type, byte_size, " \
    "created, written, read, backed_up, may_read, may_write, may_append, flags, identity, "     \
    "checksum"

/* Prepared at its first use, and known again by the address of its text. */
sqlite3_stmt *catalog_statement(struct catalog *catalog, const char *text);

/* Steps once, and says whether that gave a row. */
bool catalog_step(struct catalog *catalog, sqlite3_stmt *statement);

/* These step once and reset it. The second is for a change that a leader has had too. */
void catalog_run(struct catalog *catalog, sqlite3_stmt *statement);
void catalog_run_change(struct catalog *catalog, sqlite3_stmt *statement);

bool catalog_check_trusted(const struct catalog *catalog, struct error *err);
bool catalog_not_found(const struct catalog *catalog, struct error *err); /* always false */

/* Binds FILE_COLUMNS from that parameter on, and returns the number of the next. The file must last
 * until the statement has been run. */
int catalog_bind_file(sqlite3_stmt *statement, int parameter, const struct file_info *file);

/* Reads them from the start of the row, and returns the number of the next column. */
int catalog_read_file(sqlite3_stmt *row, struct file_info *file);

void catalog_read_blob(sqlite3_stmt *row, int column, struct writer *out);

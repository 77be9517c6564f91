/* A listing asks for one file after another. A query that is left open finds each in one step,
 * where a new one would search the index from the top. */
#pragma once

#include "fs/catalog/rows.h"

/* Zero is closed. While it is open, it is at the first row whose key is not below `from`. */
struct cursor {
    sqlite3_stmt *query;
    bool has_row;
    struct key from, key;
};

/* It must be closed before any row is changed. */
void cursor_close(struct cursor *cursor);

bool cursor_first(struct catalog *catalog, struct cursor *cursor, const struct key_range *range,
                  struct file_info *file);

/* True if it is at the range's last file, which it then passes. False says nothing of the range. */
bool cursor_take_if_last(struct catalog *catalog, struct cursor *cursor,
                         const struct key_range *range, struct file_info *file);

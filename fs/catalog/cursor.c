/* Keeps a place among the live files, and moves on from it when that is quicker than a search. */
#include "fs/catalog/cursor.h"

void cursor_close(struct cursor *cursor)
{
    sqlite3_reset(cursor->query);
    cursor->query = NULL;
    cursor->has_row = false;
}

static void step(struct catalog *catalog, struct cursor *cursor)
{
    cursor->has_row = catalog_step(catalog, cursor->query);
    if (!cursor->has_row)
        return;
    int last = sqlite3_column_count(cursor->query) - 1;
    struct writer key = writer_over(cursor->key.bytes, sizeof cursor->key.bytes);
    catalog_read_blob(cursor->query, last, &key);
    cursor->key.length = key.length;
}

static bool is_before(const struct cursor *cursor, const struct key *key)
{
    return cursor->has_row && key_compare(&cursor->key, key) < 0;
}

static void seek(struct catalog *catalog, struct cursor *cursor, const struct key *from)
{
    bool is_ahead = cursor->query && key_compare(from, &cursor->from) >= 0;
    if (is_ahead && is_before(cursor, from))
        step(catalog, cursor);
    if (!is_ahead || is_before(cursor, from)) {
        cursor_close(cursor);
        cursor->query = catalog_statement(catalog, "SELECT " FILE_COLUMNS ", key FROM files"
                                                   " WHERE key >= ? ORDER BY key");
        sqlite3_bind_blob(cursor->query, 1, from->bytes, (int)from->length, SQLITE_TRANSIENT);
        step(catalog, cursor);
    }
    cursor->from = *from;
}

bool cursor_first(struct catalog *catalog, struct cursor *cursor, const struct key_range *range,
                  struct file_info *file)
{
    seek(catalog, cursor, &range->from);
    bool found = is_before(cursor, &range->to);
    if (found)
        catalog_read_file(cursor->query, file);
    return found;
}

bool cursor_take_if_last(struct catalog *catalog, struct cursor *cursor,
                         const struct key_range *range, struct file_info *file)
{
    if (is_before(cursor, &range->from) || !is_before(cursor, &range->to))
        return false;
    catalog_read_file(cursor->query, file);
    step(catalog, cursor);
    if (is_before(cursor, &range->to)) {
        cursor->from = cursor->key;
        return false;
    }
    cursor->from = range->to;
    return true;
}

/* The catalog's tables of deleted and leftover files. */
#include "fs/catalog/hidden.h"

#include "fs/catalog/rows.h"

#define HIDDEN_COLUMNS FILE_COLUMNS ", deleted_at, deleted_uptime"
#define INTO_HIDDEN                    \
    " (key, stem, " HIDDEN_COLUMNS ")" \
    " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
#define IN_RANGE " WHERE key >= ? AND key < ? ORDER BY key"

static const struct {
    const char *put, *remove, *first;
} tables[] = {
    [HIDDEN_DELETED] = {"REPLACE INTO deleted" INTO_HIDDEN, "DELETE FROM deleted WHERE key = ?",
                        "SELECT " HIDDEN_COLUMNS " FROM deleted" IN_RANGE " LIMIT 1"},
    [HIDDEN_LEFTOVER] = {"REPLACE INTO leftovers" INTO_HIDDEN,
                         "DELETE FROM leftovers WHERE key = ?",
                         "SELECT " HIDDEN_COLUMNS " FROM leftovers" IN_RANGE " LIMIT 1"},
};

/* The first byte after the name is below 0x80, so this lies before key_after() of the name. */
struct key_range keys_of_hidden(const struct file_info *file)
{
    struct key key = key_of(file->name);
    struct writer w = writer_over(key.bytes + key.length, sizeof key.bytes - key.length);
    write_be64(&w, ~file->generation & INT64_MAX);
    write_be32(&w, file->serial);
    key.length += w.length;
    struct key_range range = {key, key};
    range.to.bytes[range.to.length++] = 0;
    return range;
}

static void bind_key(sqlite3_stmt *statement, int parameter, struct key key)
{
    sqlite3_bind_blob(statement, parameter, key.bytes, (int)key.length, SQLITE_TRANSIENT);
}

static struct key key_of_stem(const char *stem)
{
    return keys_of_versions(stem, 1, 1).from;
}

void catalog_hide(struct catalog *catalog, enum hidden_kind kind, const struct file_info *file)
{
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    sqlite3_stmt *statement = catalog_statement(catalog, tables[kind].put);
    bind_key(statement, 1, keys_of_hidden(file).from);
    bind_key(statement, 2, key_of_stem(stem));
    int parameter = catalog_bind_file(statement, 3, file);
    sqlite3_bind_int64(statement, parameter, file->deleted_at);
    sqlite3_bind_int64(statement, parameter + 1, file->deleted_uptime);
    catalog_run_change(catalog, statement);
}

void catalog_drop_hidden(struct catalog *catalog, enum hidden_kind kind,
                         const struct file_info *file)
{
    sqlite3_stmt *statement = catalog_statement(catalog, tables[kind].remove);
    bind_key(statement, 1, keys_of_hidden(file).from);
    catalog_run_change(catalog, statement);
}

static bool fetch(struct catalog *catalog, sqlite3_stmt *statement, struct file_info *file,
                  struct error *err)
{
    bool found = catalog_check_trusted(catalog, err) && catalog_step(catalog, statement);
    if (found) {
        int column = catalog_read_file(statement, file);
        file->deleted_at = sqlite3_column_int64(statement, column);
        file->deleted_uptime = sqlite3_column_int64(statement, column + 1);
    }
    sqlite3_reset(statement);
    return found || (catalog_check_trusted(catalog, err) &&
                     error_set(err, FAULT_NOT_FOUND, "No such deleted file"));
}

static bool fetch_in(struct catalog *catalog, const char *query, const struct key_range *range,
                     struct file_info *file, struct error *err)
{
    sqlite3_stmt *statement = catalog_statement(catalog, query);
    bind_key(statement, 1, range->from);
    bind_key(statement, 2, range->to);
    return fetch(catalog, statement, file, err);
}

bool catalog_first_hidden(struct catalog *catalog, enum hidden_kind kind,
                          const struct key_range *range, struct file_info *file, struct error *err)
{
    return fetch_in(catalog, tables[kind].first, range, file, err);
}

bool catalog_last_deleted(struct catalog *catalog, const struct key_range *range,
                          struct file_info *file, struct error *err)
{
    return fetch_in(catalog, "SELECT " HIDDEN_COLUMNS " FROM deleted" IN_RANGE " DESC LIMIT 1",
                    range, file, err);
}

bool catalog_latest_deleted(struct catalog *catalog, const char *stem, struct file_info *file,
                            struct error *err)
{
    sqlite3_stmt *statement =
        catalog_statement(catalog, "SELECT " HIDDEN_COLUMNS " FROM deleted WHERE stem = ?"
                                   " ORDER BY generation DESC LIMIT 1");
    bind_key(statement, 1, key_of_stem(stem));
    return fetch(catalog, statement, file, err);
}

bool catalog_oldest_deleted(struct catalog *catalog, int unit, uint64_t after,
                            struct file_info *file)
{
    static const char of_all[] =
        "SELECT " HIDDEN_COLUMNS " FROM deleted WHERE generation > ? ORDER BY generation LIMIT 1";
    static const char of_one[] = "SELECT " HIDDEN_COLUMNS " FROM deleted"
                                 " WHERE generation > ? AND unit = ? ORDER BY generation LIMIT 1";
    sqlite3_stmt *statement = catalog_statement(catalog, unit == ANY_UNIT ? of_all : of_one);
    sqlite3_bind_int64(statement, 1, (int64_t)after);
    if (unit != ANY_UNIT)
        sqlite3_bind_int(statement, 2, unit);
    return fetch(catalog, statement, file, &(struct error){0});
}

bool catalog_has_deleted(struct catalog *catalog, const struct file_info *file)
{
    struct key_range range = keys_of_hidden(file);
    return catalog_first_hidden(catalog, HIDDEN_DELETED, &range, &(struct file_info){0},
                                &(struct error){0});
}

static int64_t fetch_number(struct catalog *catalog, sqlite3_stmt *statement)
{
    bool found =
        catalog_check_trusted(catalog, &(struct error){0}) && catalog_step(catalog, statement);
    int64_t number = found ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_reset(statement);
    return number;
}

uint32_t catalog_deleted_pages(struct catalog *catalog, uint32_t unit)
{
    sqlite3_stmt *statement =
        catalog_statement(catalog, "SELECT pages FROM deleted_room WHERE unit = ?");
    sqlite3_bind_int64(statement, 1, unit);
    return (uint32_t)fetch_number(catalog, statement);
}

void catalog_save_uptime(struct catalog *catalog, micros uptime)
{
    sqlite3_stmt *statement = catalog_statement(catalog, "UPDATE uptime SET micros = ?");
    sqlite3_bind_int64(statement, 1, uptime);
    catalog_run(catalog, statement);
}

micros catalog_saved_uptime(struct catalog *catalog)
{
    return fetch_number(catalog, catalog_statement(catalog, "SELECT micros FROM uptime"));
}

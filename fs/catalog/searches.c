/* The catalog's optional indexes, and the queries that use them. They need no new format: SQLite
 * keeps an index up to date even for a release that does not know of it. */
#include "fs/catalog/searches.h"

#include "fs/catalog/on_demand.h"

#include <assert.h>

#define IN_RANGE " key >= ?1 AND key < ?2"

/* SQLite uses a partial index only for a query that repeats its condition. */
#define PATH_FLAGS "flags & 96"
#define IS_PRINTED "flags & 128"
#define IS_LATER_VERSION "substr(key, -2) != x'0001'"
static_assert(FILE_PATH_FLAGS == 96 && FILE_PRINTED == 128, "the indexes spell these out");

static const char index_path_flags[] =
    "CREATE INDEX by_path_flags ON files (" PATH_FLAGS ") WHERE " PATH_FLAGS;
static const char index_printed[] =
    "CREATE INDEX printed ON files (identity, pages, flags) WHERE " IS_PRINTED;

static bool conclude(struct catalog *catalog, sqlite3_stmt *statement, bool found,
                     struct error *err)
{
    sqlite3_reset(statement);
    return found || catalog_not_found(catalog, err);
}

static bool fetch(struct catalog *catalog, sqlite3_stmt *statement, struct file_info *file,
                  struct error *err)
{
    bool found = catalog_step(catalog, statement);
    if (found)
        catalog_read_file(statement, file);
    return conclude(catalog, statement, found, err);
}

bool catalog_find_by_path_flags(struct catalog *catalog, const struct key_range *range,
                                uint32_t flags, bool takes_last, struct file_info *file,
                                struct error *err)
{
#define BY_PATH_FLAGS                                                               \
    "SELECT " FILE_COLUMNS " FROM files INDEXED BY by_path_flags WHERE " PATH_FLAGS \
    " AND " PATH_FLAGS " = ?3 AND" IN_RANGE " ORDER BY key"
    static const char first[] = BY_PATH_FLAGS, last[] = BY_PATH_FLAGS " DESC";
    if (!catalog_check_trusted(catalog, err))
        return false;
    sqlite3_stmt *statement =
        catalog_statement_needing(catalog, index_path_flags, takes_last ? last : first);
    sqlite3_bind_int64(catalog_bind_range(statement, range), 3, flags);
    return fetch(catalog, statement, file, err);
}

bool catalog_next_printed(struct catalog *catalog, const struct key_range *range, uint64_t after,
                          struct file_info *file, struct error *err)
{
    static const char next[] =
        "SELECT " FILE_COLUMNS " FROM files INDEXED BY printed WHERE " IS_PRINTED
        " AND identity > ?3 AND" IN_RANGE " ORDER BY identity";
    if (!catalog_check_trusted(catalog, err))
        return false;
    sqlite3_stmt *statement = catalog_statement_needing(catalog, index_printed, next);
    sqlite3_bind_int64(catalog_bind_range(statement, range), 3, (int64_t)after);
    return fetch(catalog, statement, file, err);
}

bool catalog_printed_usage(struct catalog *catalog, const struct key_range *range,
                           struct usage *usage, struct error *err)
{
    static const char sum[] =
        "SELECT count(*), sum(pages) FROM files INDEXED BY printed WHERE " IS_PRINTED
        " AND" IN_RANGE;
    if (!catalog_check_trusted(catalog, err))
        return false;
    sqlite3_stmt *statement = catalog_statement_needing(catalog, index_printed, sum);
    bool found = catalog_step(catalog, catalog_bind_range(statement, range));
    if (found)
        *usage = (struct usage){(uint64_t)sqlite3_column_int64(statement, 0),
                                (uint64_t)sqlite3_column_int64(statement, 1)};
    return conclude(catalog, statement, found, err);
}

static const struct {
    const char *index, *query;
} namesake_searches[] = {
    [NAMESAKE_LIVE_OF_ITS_DATE] =
        {"CREATE INDEX later_by_date ON files (created) WHERE " IS_LATER_VERSION,
         "SELECT " FILE_COLUMNS ", 0 FROM files INDEXED BY later_by_date WHERE " IS_LATER_VERSION
         " AND created = ?3 AND" IN_RANGE},
    [NAMESAKE_DELETED_OF_ITS_DATE] = {"CREATE INDEX deleted_by_date ON deleted (created)",
                                      "SELECT " FILE_COLUMNS
                                      ", deleted_at FROM deleted INDEXED BY deleted_by_date"
                                      " WHERE created = ?3 AND" IN_RANGE},
    [NAMESAKE_DELETED_LAST] = {"CREATE INDEX deleted_by_time ON deleted (stem, deleted_at)",
                               "SELECT " FILE_COLUMNS
                               ", deleted_at FROM deleted INDEXED BY deleted_by_time"
                               " WHERE stem = ?4 AND" IN_RANGE " ORDER BY deleted_at DESC"},
};

bool catalog_find_namesake(struct catalog *catalog, enum namesake_search search,
                           const struct file_info *file, const struct key_range *versions,
                           struct file_info *other, struct error *err)
{
    if (!catalog_check_trusted(catalog, err))
        return false;
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    struct key stem_key = keys_of_versions(stem, 1, 1).from;
    sqlite3_stmt *statement = catalog_statement_needing(catalog, namesake_searches[search].index,
                                                        namesake_searches[search].query);
    sqlite3_bind_int64(catalog_bind_range(statement, versions), 3, file->content.created);
    if (search == NAMESAKE_DELETED_LAST)
        sqlite3_bind_blob(statement, 4, stem_key.bytes, (int)stem_key.length, SQLITE_TRANSIENT);
    bool found = false;
    while (!found && catalog_step(catalog, statement)) {
        int column = catalog_read_file(statement, other);
        other->deleted_at = sqlite3_column_int64(statement, column);
        found = !same_contents(file, other);
    }
    return conclude(catalog, statement, found, err);
}

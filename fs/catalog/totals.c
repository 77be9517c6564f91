/* Keeps running totals in temporary tables, which a new catalog therefore starts without. */
#include "fs/catalog/totals.h"

#include "fs/catalog/on_demand.h"

/* The condition is there to spare users' files the search for a range. */
#define KEEP_TOTALS(event, row, sign)                                                       \
    "CREATE TEMP TRIGGER total_" row " AFTER " event " ON main.files"                       \
    " WHEN " row ".directory COLLATE NOCASE IN ('Mail', 'System') BEGIN UPDATE totals"      \
    " SET files = files " sign " 1, pages = pages " sign " " row ".pages, stamp = random()" \
    " WHERE low = (SELECT max(low) FROM totals WHERE low <= " row ".key) AND high > " row   \
    ".key; END;"

#define KEEP_GRAND_TOTAL(event, row, sign)                 \
    "CREATE TEMP TRIGGER grand_total_" row " AFTER " event \
    " ON main.files BEGIN UPDATE grand_total"              \
    " SET files = files " sign " 1, pages = pages " sign " " row ".pages WHERE rowid = 1; END;"

static const char make_totals[] =
    "CREATE TEMP TABLE totals (low BLOB PRIMARY KEY, high, files, pages, stamp) WITHOUT "
    "ROWID;" KEEP_TOTALS("INSERT", "new", "+") KEEP_TOTALS("DELETE", "old", "-");

static const char make_grand_total[] =
    "CREATE TEMP TABLE grand_total AS SELECT sum(files) AS files, sum(pages) AS pages"
    " FROM (SELECT files, pages FROM usage UNION ALL SELECT 0, 0);" KEEP_GRAND_TOTAL(
        "INSERT", "new", "+") KEEP_GRAND_TOTAL("DELETE", "old", "-");

static bool fetch(struct catalog *catalog, sqlite3_stmt *statement, struct totals *totals)
{
    bool found = catalog_step(catalog, statement);
    if (found)
        *totals = (struct totals){{(uint64_t)sqlite3_column_int64(statement, 0),
                                   (uint64_t)sqlite3_column_int64(statement, 1)},
                                  sqlite3_column_int64(statement, 2)};
    sqlite3_reset(statement);
    return found;
}

bool catalog_totals(struct catalog *catalog, const struct key_range *range, struct totals *totals,
                    struct error *err)
{
    static const char read[] = "SELECT files, pages, stamp FROM totals WHERE low = ? AND high = ?";
    static const char count[] =
        "REPLACE INTO totals SELECT ?1, ?2, count(*), coalesce(sum(pages), 0), random() FROM files"
        " WHERE key >= ?1 AND key < ?2 RETURNING files, pages, stamp";
    *totals = (struct totals){0};
    if (!catalog_check_trusted(catalog, err))
        return false;
    sqlite3_stmt *known = catalog_statement_needing(catalog, make_totals, read);
    if (!fetch(catalog, catalog_bind_range(known, range), totals))
        fetch(catalog, catalog_bind_range(catalog_statement(catalog, count), range), totals);
    return catalog_check_trusted(catalog, err);
}

bool catalog_grand_total(struct catalog *catalog, struct usage *usage, struct error *err)
{
    static const char read[] = "SELECT files, pages, 0 FROM grand_total";
    struct totals totals = {0};
    if (catalog_check_trusted(catalog, err))
        fetch(catalog, catalog_statement_needing(catalog, make_grand_total, read), &totals);
    *usage = totals.usage;
    return catalog_check_trusted(catalog, err);
}

/* Prepares statements whose tables or indexes are made when they are first needed. */
#include "fs/catalog/on_demand.h"

sqlite3_stmt *catalog_bind_range(sqlite3_stmt *statement, const struct key_range *range)
{
    sqlite3_bind_blob(statement, 1, range->from.bytes, (int)range->from.length, SQLITE_TRANSIENT);
    sqlite3_bind_blob(statement, 2, range->to.bytes, (int)range->to.length, SQLITE_TRANSIENT);
    return statement;
}

sqlite3_stmt *catalog_statement_needing(struct catalog *catalog, const char *script,
                                        const char *text)
{
    if (catalog_statement(catalog, text))
        return catalog_statement(catalog, text);
    sqlite3 *db = sqlite3_db_handle(catalog_statement(catalog, "SELECT 1"));
    for (sqlite3_stmt *step;
         db && sqlite3_prepare_v2(db, script, -1, &step, &script) == SQLITE_OK && step;
         sqlite3_finalize(step))
        catalog_step(catalog, step);
    return catalog_statement(catalog, text);
}

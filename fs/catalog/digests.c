/* The catalog's table of digests, and the sweep that takes out doubtful files. */
#include "fs/catalog/digests.h"

#include "base/coro.h"
#include "fs/catalog/rows.h"

enum { ROWS_BETWEEN_YIELDS = 1024 };

void catalog_put_digests(struct catalog *catalog, unsigned pack, struct pack_state state,
                         struct reader digests)
{
    sqlite3_stmt *statement =
        catalog_statement(catalog, "REPLACE INTO digests VALUES (?, ?, ?, ?)");
    sqlite3_bind_int64(statement, 1, pack);
    sqlite3_bind_int64(statement, 2, (int64_t)state.identity);
    sqlite3_bind_int64(statement, 3, (int64_t)state.commit_number);
    sqlite3_bind_blob(statement, 4, digests.at, (int)digests.left, SQLITE_STATIC);
    catalog_run(catalog, statement);
}

void catalog_drop_digests(struct catalog *catalog, unsigned pack)
{
    sqlite3_stmt *statement = catalog_statement(catalog, "DELETE FROM digests WHERE pack = ?");
    sqlite3_bind_int64(statement, 1, pack);
    catalog_run(catalog, statement);
}

bool catalog_get_digests(struct catalog *catalog, unsigned pack, struct pack_state *state,
                         struct writer *digests)
{
    sqlite3_stmt *statement =
        catalog_statement(catalog, "SELECT identity, commit_number, iif(?2, digests, NULL)"
                                   " FROM digests WHERE pack = ?1");
    sqlite3_bind_int64(statement, 1, pack);
    sqlite3_bind_int(statement, 2, digests != NULL);
    bool found = catalog_step(catalog, statement);
    if (found)
        *state = (struct pack_state){(uint64_t)sqlite3_column_int64(statement, 0),
                                     (uint64_t)sqlite3_column_int64(statement, 1)};
    if (found && digests)
        catalog_read_blob(statement, 2, digests);
    sqlite3_reset(statement);
    return found;
}

struct sweep {
    bool (*is_in_doubt)(void *, struct leader_place);
    void *argument;
    uint64_t highest_generation;
};

/* SQLite allows the row that a query has come to to be deleted. */
static MAY_YIELD void sweep_table(struct catalog *catalog, struct sweep *sweep, const char *select,
                                  const char *delete)
{
    sqlite3_stmt *row = catalog_statement(catalog, select),
                 *removal = catalog_statement(catalog, delete);
    for (unsigned seen = 1; catalog_step(catalog, row); seen++) {
        struct leader_place place = {(uint32_t)sqlite3_column_int64(row, 1),
                                     (uint32_t)sqlite3_column_int64(row, 2)};
        if (sweep->is_in_doubt(sweep->argument, place)) {
            sqlite3_bind_value(removal, 1, sqlite3_column_value(row, 0));
            catalog_run_change(catalog, removal);
        } else {
            sweep->highest_generation =
                MAX(sweep->highest_generation, (uint64_t)sqlite3_column_int64(row, 3));
        }
        if (seen % ROWS_BETWEEN_YIELDS == 0)
            coro_yield();
    }
    sqlite3_reset(row);
}

uint64_t catalog_forget_files(struct catalog *catalog,
                              bool (*is_in_doubt)(void *, struct leader_place), void *argument)
{
    struct sweep sweep = {is_in_doubt, argument, 0};
    sweep_table(catalog, &sweep, "SELECT key, unit, leader, generation FROM files",
                "DELETE FROM files WHERE key = ?");
    sweep_table(catalog, &sweep, "SELECT key, unit, leader, generation FROM deleted",
                "DELETE FROM deleted WHERE key = ?");
    /* Those just taken out would pass for removed on purpose, and some of them may be lost. */
    catalog_run(catalog, catalog_statement(catalog, "DELETE FROM gone"));
    catalog_run(catalog, catalog_statement(catalog, "REPLACE INTO gone SELECT identity, checksum,"
                                                    " generation, name, 0 FROM deleted"
                                                    " WHERE backed_up >= 0"));
    return sweep.highest_generation;
}

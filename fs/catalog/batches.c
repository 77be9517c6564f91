/* Steps one query through a range of the catalog. */
#include "fs/catalog/batches.h"

#include "fs/catalog/on_demand.h"
#include "fs/catalog/rows.h"

bool catalog_read_batch(struct catalog *catalog, const struct key_range *range,
                        struct file_info *files, size_t most, size_t *count, struct error *err)
{
    *count = 0;
    if (!catalog_check_trusted(catalog, err))
        return false;
    sqlite3_stmt *statement = catalog_statement(
        catalog, "SELECT " FILE_COLUMNS " FROM files WHERE key >= ? AND key < ? ORDER BY key");
    catalog_bind_range(statement, range);
    while (*count < most && catalog_step(catalog, statement))
        catalog_read_file(statement, &files[(*count)++]);
    sqlite3_reset(statement);
    return catalog_check_trusted(catalog, err);
}

/* Makes the catalog's tables, and migrates those of earlier releases. */
#include "fs/catalog/schema.h"

/* A new catalog is made in format 1 and migrated, so that there is one way to reach each format. */
static const char format_1[] =
    "CREATE TABLE files (key BLOB PRIMARY KEY, directory TEXT, name TEXT, created_as_given TEXT,"
    " author TEXT, unit, leader, serial, generation, size, type, byte_size, created, written,"
    " read, backed_up, may_read, may_write, may_append, flags, pages, read_unsaved DEFAULT 0)"
    " WITHOUT ROWID;"
    "CREATE INDEX unsaved ON files (unit) WHERE read_unsaved;"
    "CREATE TABLE usage (directory TEXT PRIMARY KEY COLLATE NOCASE, files, pages) WITHOUT ROWID;"
    "CREATE TABLE stamp (packs BLOB);"
    "CREATE TRIGGER added AFTER INSERT ON files BEGIN"
    " INSERT INTO usage VALUES (new.directory, 1, new.pages) ON CONFLICT"
    " DO UPDATE SET files = files + 1, pages = pages + new.pages; END;"
    "CREATE TRIGGER removed AFTER DELETE ON files BEGIN UPDATE usage"
    " SET files = files - 1, pages = pages - old.pages WHERE directory = old.directory; END";

static const char from_format_1[] =
    "PRAGMA user_version = 2;"
    "ALTER TABLE files ADD COLUMN identity DEFAULT 0;"
    "ALTER TABLE files ADD COLUMN checksum DEFAULT 0;"
    "UPDATE files SET identity = supplied_identity(unit, serial, written, size);"
    "CREATE TABLE gone (identity INTEGER PRIMARY KEY, checksum, generation, name, is_old DEFAULT "
    "0);"
    "CREATE TRIGGER went AFTER DELETE ON files WHEN old.backed_up >= 0 BEGIN"
    " REPLACE INTO gone VALUES (old.identity, old.checksum, old.generation, old.name, 0); END;"
    "CREATE TRIGGER came AFTER INSERT ON files BEGIN"
    " DELETE FROM gone WHERE identity = new.identity; END;"
    /* Room is given out in pairs of pages, and a file has a leader and a short last page. */
    "CREATE TABLE deleted (key BLOB PRIMARY KEY, stem, " FILE_COLUMNS ", deleted_at,"
    " deleted_uptime, pages AS ((size / 2048 + 3) / 2 * 2)) WITHOUT ROWID;"
    "CREATE TABLE leftovers (key BLOB PRIMARY KEY, stem, " FILE_COLUMNS ", deleted_at,"
    " deleted_uptime) WITHOUT ROWID;"
    "CREATE INDEX deleted_by_age ON deleted (generation);"
    "CREATE INDEX deleted_by_unit ON deleted (unit, generation);"
    "CREATE INDEX deleted_by_stem ON deleted (stem, generation);"
    "CREATE INDEX deleted_by_identity ON deleted (identity);"
    "CREATE TABLE deleted_room (unit INTEGER PRIMARY KEY, pages);"
    "CREATE TRIGGER kept AFTER INSERT ON deleted BEGIN"
    " INSERT INTO deleted_room VALUES (new.unit, new.pages) ON CONFLICT"
    " DO UPDATE SET pages = pages + new.pages;"
    " REPLACE INTO gone SELECT new.identity, new.checksum, new.generation, new.name, 0"
    " WHERE new.backed_up >= 0; END;"
    "CREATE TRIGGER dropped AFTER DELETE ON deleted BEGIN"
    " UPDATE deleted_room SET pages = pages - old.pages WHERE unit = old.unit; END;"
    "CREATE TABLE uptime AS SELECT 0 AS micros";

/* These need no new format. SQLite keeps an index up to date even for a release that does not know
 * of it, and digests that such a release has left behind do not match its stamp. */
static const char additions[] =
    "CREATE INDEX IF NOT EXISTS private ON files (key) WHERE " IS_PRIVATE ";"
    "CREATE TABLE IF NOT EXISTS digests (pack INTEGER PRIMARY KEY, identity, commit_number,"
    " digests BLOB)";

static void supply_identity(sqlite3_context *context, int count, sqlite3_value **values)
{
    struct file_info file = {.unit = (uint32_t)sqlite3_value_int64(values[0]),
                             .serial = (uint32_t)sqlite3_value_int64(values[1]),
                             .written = sqlite3_value_int64(values[2]),
                             .size = (uint32_t)sqlite3_value_int64(values[3])};
    file_supply_identity(&file);
    sqlite3_result_int64(context, (int64_t)file.identity);
}

static bool run_script(sqlite3 *db, const char *script)
{
    return sqlite3_exec(db, script, NULL, NULL, NULL) == SQLITE_OK;
}

static bool migrate(sqlite3 *db)
{
    return sqlite3_create_function(db, "supplied_identity", 4, SQLITE_UTF8, NULL, supply_identity,
                                   NULL, NULL) == SQLITE_OK &&
           run_script(db, from_format_1);
}

bool schema_bring_up_to_date(sqlite3 *db, uint32_t format)
{
    return (format >= 1 || run_script(db, format_1)) && (format >= 2 || migrate(db)) &&
           run_script(db, additions);
}

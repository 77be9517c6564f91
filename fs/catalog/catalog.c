/* Opens and saves the catalog, and changes and looks up its live files. */
#include "fs/catalog/catalog.h"

#include "base/log_flood.h"
#include "base/text.h"
#include "fs/catalog/cursor.h"
#include "fs/catalog/rows.h"
#include "fs/catalog/schema.h"
#include "fs/catalog/sqlite_vfs.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

/* One transaction lasts from each save to the next, so that a change costs no system call. */
static const char set_up[] = "PRAGMA page_size = 4096;"
                             "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;"
                             "PRAGMA locking_mode = EXCLUSIVE; PRAGMA recursive_triggers = ON;"
                             "PRAGMA temp_store = MEMORY; BEGIN";

enum { MOST_OTHER_STATEMENTS = 64 };

enum statement {
    PUT,
    REMOVE,
    FIRST,
    LAST,
    FIRST_PRIVATE,
    USAGE_OF_ONE,
    USAGE_OF_ALL,
    NOTE_READ,
    NOTE_BACKUP,
    UNSAVED_READS,
    READ_SAVED,
    TAKE_STAMP,
    PUT_STAMP,
    HIGHEST_GENERATION,
    IS_GONE,
    AGE_GONE,
    FORGET_GONE,
    STATEMENT_COUNT
};

/* A data folder that is put back gives out identities again, so one alone proves nothing. */
#define SAME_CONTENTS "identity = ?1 AND (checksum IN (?2, 0) OR ?2 = 0)"

static const char *const sql[STATEMENT_COUNT] = {
    [PUT] = ("REPLACE INTO files (key, directory, " FILE_COLUMNS ", pages)"
             " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"),
    [REMOVE] = "DELETE FROM files WHERE key = ?",
    [FIRST] =
        ("SELECT " FILE_COLUMNS " FROM files WHERE key >= ? AND key < ? ORDER BY key LIMIT 1"),
    [LAST] =
        ("SELECT " FILE_COLUMNS " FROM files WHERE key >= ? AND key < ? ORDER BY key DESC LIMIT 1"),
    [FIRST_PRIVATE] = ("SELECT " FILE_COLUMNS " FROM files INDEXED BY private"
                       " WHERE key >= ? AND key < ? AND " IS_PRIVATE " ORDER BY key LIMIT 1"),
    [USAGE_OF_ONE] = "SELECT files, pages FROM usage WHERE directory = ?",
    [USAGE_OF_ALL] = "SELECT sum(files), sum(pages) FROM usage",
    [NOTE_READ] = "UPDATE files SET read = ?2, read_unsaved = 1 WHERE key = ?1 AND read != ?2",
    [NOTE_BACKUP] = "UPDATE files SET backed_up = ?2, read_unsaved = 1 WHERE key = ?1",
    [UNSAVED_READS] = ("SELECT " FILE_COLUMNS " FROM files WHERE read_unsaved ORDER BY unit"),
    [READ_SAVED] = "UPDATE files SET read_unsaved = 0 WHERE key = ? AND read + backed_up = ?",
    [TAKE_STAMP] = "DELETE FROM stamp RETURNING packs",
    [PUT_STAMP] = "INSERT INTO stamp VALUES (?)",
    [HIGHEST_GENERATION] = "SELECT max(generation) FROM files",
    [IS_GONE] = ("SELECT 1 FROM gone WHERE " SAME_CONTENTS " AND generation >= ?3 AND name = ?4"
                 " UNION ALL SELECT 1 FROM deleted WHERE " SAME_CONTENTS
                 " AND generation >= ?3 AND name = ?4"),
    [AGE_GONE] = "UPDATE gone SET is_old = 1",
    [FORGET_GONE] = "DELETE FROM gone WHERE is_old",
};

struct catalog {
    char path[PATH_MAX];
    struct page_file *file; /* or NULL, if it is in memory */
    sqlite3 *db;
    sqlite3_stmt *statements[STATEMENT_COUNT];
    struct {
        const char *text;
        sqlite3_stmt *statement;
    } others[MOST_OTHER_STATEMENTS];
    struct cursor cursor;
    bool trusted, failed, in_memory, condemned;
    uint64_t unsaved_changes;
    void (*broken)(void *);
    void *argument;
    struct catalog_observer observer;
};

struct catalog *catalog_new(const char *path, void (*broken)(void *), void *argument)
{
    /* Counting takes a lock at each allocation. This has no effect once SQLite is in use. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    struct catalog *catalog = allocate(sizeof *catalog);
    text_copy(catalog->path, sizeof catalog->path, path ? path : "");
    catalog->in_memory = !path;
    catalog->broken = broken;
    catalog->argument = argument;
    return catalog;
}

static void close_database(struct catalog *catalog)
{
    cursor_close(&catalog->cursor);
    for (size_t i = 0; i < STATEMENT_COUNT; i++) {
        sqlite3_finalize(catalog->statements[i]);
        catalog->statements[i] = NULL;
    }
    for (size_t i = 0; i < MOST_OTHER_STATEMENTS; i++)
        sqlite3_finalize(catalog->others[i].statement);
    memset(catalog->others, 0, sizeof catalog->others);
    sqlite3_close(catalog->db);
    if (catalog->file)
        page_file_close(catalog->file);
    catalog->file = NULL;
    catalog->db = NULL;
    catalog->unsaved_changes = 0;
    catalog->trusted = false;
}

static bool run_script(struct catalog *catalog, const char *script)
{
    cursor_close(&catalog->cursor);
    return sqlite3_exec(catalog->db, script, NULL, NULL, NULL) == SQLITE_OK;
}

/* `format` is the one that the file has, or 0 if it is new. */
static bool open_database(struct catalog *catalog, uint32_t format, struct error *err)
{
    const char *path = catalog->in_memory ? ":memory:" : catalog->path;
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    int result = catalog->file ? sqlite_open_page_file(catalog->file, flags, &catalog->db)
                               : sqlite3_open_v2(":memory:", &catalog->db, flags, NULL);
    bool opened = result == SQLITE_OK && run_script(catalog, set_up) &&
                  schema_bring_up_to_date(catalog->db, format);
    for (size_t i = 0; opened && i < STATEMENT_COUNT; i++)
        opened = sqlite3_prepare_v3(catalog->db, sql[i], -1, SQLITE_PREPARE_PERSISTENT,
                                    &catalog->statements[i], NULL) == SQLITE_OK;
    catalog->failed = !opened;
    if (opened)
        return true;
    error_format(err, FAULT_HOST, "cannot open %s: %s", path, sqlite3_errmsg(catalog->db));
    close_database(catalog);
    return false;
}

/* With no journal, any failure may have left the database in pieces, so it is not used again. */
static void fail(struct catalog *catalog, const char *why)
{
    log_sparingly(log_error, "%s: %s", catalog->path, why);
    catalog->failed = catalog->condemned = true;
    if (catalog->trusted)
        catalog->broken(catalog->argument);
    catalog->trusted = false;
}

bool catalog_step(struct catalog *catalog, sqlite3_stmt *statement)
{
    if (catalog->cursor.query && !sqlite3_stmt_readonly(statement))
        cursor_close(&catalog->cursor);
    int result = catalog->failed || !catalog->db ? SQLITE_DONE : sqlite3_step(statement);
    if (result != SQLITE_ROW && result != SQLITE_DONE)
        fail(catalog, sqlite3_errmsg(catalog->db));
    return result == SQLITE_ROW;
}

/* If it cannot be prepared it is NULL, which SQLite refuses to step. */
sqlite3_stmt *catalog_statement(struct catalog *catalog, const char *text)
{
    size_t i = 0;
    while (catalog->others[i].text && catalog->others[i].text != text)
        if (++i == MOST_OTHER_STATEMENTS)
            abort();
    catalog->others[i].text = text;
    if (!catalog->others[i].statement && catalog->db)
        sqlite3_prepare_v3(catalog->db, text, -1, SQLITE_PREPARE_PERSISTENT,
                           &catalog->others[i].statement, NULL);
    return catalog->others[i].statement;
}

void catalog_run(struct catalog *catalog, sqlite3_stmt *statement)
{
    catalog_step(catalog, statement);
    sqlite3_reset(statement);
}

void catalog_run_change(struct catalog *catalog, sqlite3_stmt *statement)
{
    catalog->unsaved_changes++;
    catalog_run(catalog, statement);
}

static sqlite3_stmt *with_blob(struct catalog *catalog, enum statement which, const void *bytes,
                               size_t size)
{
    sqlite3_bind_blob(catalog->statements[which], 1, bytes, (int)size, SQLITE_TRANSIENT);
    return catalog->statements[which];
}

static sqlite3_stmt *with_name(struct catalog *catalog, enum statement which, const char *name)
{
    struct key key = key_of(name);
    return with_blob(catalog, which, key.bytes, key.length);
}

void catalog_free(struct catalog *catalog, const struct writer *stamp)
{
    bool saving = stamp && catalog->trusted && catalog->file;
    struct error err;
    if (saving)
        catalog_run(catalog, with_blob(catalog, PUT_STAMP, stamp->bytes, stamp->length));
    if (saving && !catalog->failed && run_script(catalog, "COMMIT") &&
        !page_file_save_last(catalog->file, &err))
        log_warning("%s; the next start will rebuild it", err.text);
    bool must_go = catalog->condemned && catalog->file;
    close_database(catalog);
    if (must_go && truncate(catalog->path, 0) < 0)
        log_warning("cannot empty %s, which is wrong; remove it", catalog->path);
    free(catalog);
}

bool catalog_save(struct catalog *catalog)
{
    struct error err;
    if (!catalog->trusted || !catalog->file)
        return false;
    catalog->unsaved_changes = 0;
    if (!run_script(catalog, "COMMIT; BEGIN"))
        fail(catalog, sqlite3_errmsg(catalog->db));
    else if (!page_file_save(catalog->file, &err))
        fail(catalog, err.text);
    return !catalog->failed;
}

uint64_t catalog_unsaved_changes(const struct catalog *catalog)
{
    return catalog->unsaved_changes;
}

bool catalog_is_in_memory(const struct catalog *catalog)
{
    return catalog->in_memory;
}

bool catalog_open_saved(struct catalog *catalog, struct error *err)
{
    if (catalog->condemned || catalog->in_memory)
        return error_set(err, FAULT_DAMAGED, "it has failed, or been found wrong");
    close_database(catalog);
    uint32_t format;
    catalog->file = page_file_open(catalog->path, &format, err);
    if (!catalog->file)
        return false;
    if (format == 0 || format > CATALOG_FORMAT)
        return error_set(err, FAULT_DAMAGED, "another release wrote it");
    return open_database(catalog, format, err);
}

void catalog_take_stamp(struct catalog *catalog, struct writer *stamp)
{
    sqlite3_stmt *statement = catalog->statements[TAKE_STAMP];
    if (catalog_step(catalog, statement))
        catalog_read_blob(statement, 0, stamp);
    sqlite3_reset(statement);
}

bool catalog_reset(struct catalog *catalog, struct error *err)
{
    close_database(catalog);
    catalog->condemned = false;
    if (!*catalog->path)
        return open_database(catalog, 0, err);
    unlink(catalog->path);
    catalog->file = catalog->failed ? NULL : page_file_create(catalog->path, err);
    catalog->in_memory = !catalog->file;
    if (catalog->file && open_database(catalog, 0, err))
        return true;
    log_warning("keeping the catalog in memory, since %s cannot be written", catalog->path);
    catalog->in_memory = true;
    return open_database(catalog, 0, err);
}

void catalog_condemn(struct catalog *catalog)
{
    catalog->condemned = true;
}

void catalog_distrust(struct catalog *catalog)
{
    catalog->trusted = false;
}

bool catalog_trust(struct catalog *catalog)
{
    catalog->trusted = !catalog->failed;
    return catalog->trusted;
}

/* A page that cannot be written stays in the cache, for a later step to report. */
void catalog_shed_cache(struct catalog *catalog)
{
    cursor_close(&catalog->cursor);
    if (catalog->trusted && sqlite3_db_cacheflush(catalog->db) == SQLITE_OK)
        sqlite3_db_release_memory(catalog->db);
}

void catalog_observe(struct catalog *catalog, struct catalog_observer observer)
{
    catalog->observer = observer;
}

static void announce(const struct catalog *catalog, const char *name, const char *new_name)
{
    if (catalog->observer.will_change)
        catalog->observer.will_change(catalog->observer.argument, name, new_name);
}

void catalog_put(struct catalog *catalog, const struct file_info *file)
{
    announce(catalog, file->name, NULL);
    char directory[ACCOUNT_NAME_SIZE];
    name_top_directory(file->name, directory);
    sqlite3_stmt *statement = with_name(catalog, PUT, file->name);
    sqlite3_bind_text(statement, 2, directory, -1, SQLITE_TRANSIENT);
    sqlite3_bind_int64(statement, catalog_bind_file(statement, 3, file),
                       pages_for_size(file->size));
    catalog_run_change(catalog, statement);
}

void catalog_remove(struct catalog *catalog, const char *name)
{
    announce(catalog, name, NULL);
    catalog_run_change(catalog, with_name(catalog, REMOVE, name));
}

void catalog_rename(struct catalog *catalog, const char *old_name, const struct file_info *file)
{
    announce(catalog, old_name, file->name);
    catalog_remove(catalog, old_name);
    catalog_put(catalog, file);
}

static bool select_one(struct catalog *catalog, enum statement which, const struct key_range *range,
                       struct file_info *file)
{
    sqlite3_stmt *statement = with_blob(catalog, which, range->from.bytes, range->from.length);
    sqlite3_bind_blob(statement, 2, range->to.bytes, (int)range->to.length, SQLITE_TRANSIENT);
    bool found = catalog_step(catalog, statement);
    if (found)
        catalog_read_file(statement, file);
    sqlite3_reset(statement);
    return found;
}

bool catalog_put_newest(struct catalog *catalog, struct file_info *file, struct file_info *loser)
{
    struct key_range range = {key_of(file->name), key_after(file->name)};
    bool taken = select_one(catalog, FIRST, &range, loser);
    if (taken && loser->generation >= file->generation) {
        struct file_info winner = *loser;
        *loser = *file;
        *file = winner;
    } else {
        catalog_put(catalog, file);
    }
    return taken;
}

bool catalog_check_trusted(const struct catalog *catalog, struct error *err)
{
    return catalog->trusted ||
           error_set(err, FAULT_TRANSIENT, "The catalog is being rebuilt; try again shortly");
}

bool catalog_not_found(const struct catalog *catalog, struct error *err)
{
    return catalog_check_trusted(catalog, err) && error_set(err, FAULT_NOT_FOUND, "File not found");
}

static bool look_up(struct catalog *catalog, enum statement which, const struct key_range *range,
                    struct file_info *file, struct error *err)
{
    return (catalog->trusted && select_one(catalog, which, range, file)) ||
           catalog_not_found(catalog, err);
}

bool catalog_first(struct catalog *catalog, const struct key_range *range, struct file_info *file,
                   struct error *err)
{
    return (catalog->trusted && cursor_first(catalog, &catalog->cursor, range, file)) ||
           catalog_not_found(catalog, err);
}

bool catalog_last(struct catalog *catalog, const struct key_range *range, struct file_info *file,
                  struct error *err)
{
    struct file_info last; /* the caller's must stay as it is if there is none */
    if (!catalog->trusted || !cursor_take_if_last(catalog, &catalog->cursor, range, &last))
        return look_up(catalog, LAST, range, file, err);
    *file = last;
    return catalog_check_trusted(catalog, err);
}

bool catalog_first_private(struct catalog *catalog, const struct key_range *range,
                           struct file_info *file, struct error *err)
{
    return look_up(catalog, FIRST_PRIVATE, range, file, err);
}

bool catalog_find(struct catalog *catalog, const char *name, struct file_info *file,
                  struct error *err)
{
    return look_up(catalog, FIRST, &(struct key_range){key_of(name), key_after(name)}, file, err);
}

bool catalog_usage(struct catalog *catalog, const char *directory, struct usage *usage,
                   struct error *err)
{
    *usage = (struct usage){0};
    if (!catalog_check_trusted(catalog, err))
        return false;
    sqlite3_stmt *statement = catalog->statements[directory ? USAGE_OF_ONE : USAGE_OF_ALL];
    if (directory)
        sqlite3_bind_text(statement, 1, directory, -1, SQLITE_TRANSIENT);
    if (catalog_step(catalog, statement))
        *usage = (struct usage){(uint64_t)sqlite3_column_int64(statement, 0),
                                (uint64_t)sqlite3_column_int64(statement, 1)};
    sqlite3_reset(statement);
    return catalog_check_trusted(catalog, err);
}

uint64_t catalog_highest_generation(struct catalog *catalog)
{
    sqlite3_stmt *statement = catalog->statements[HIGHEST_GENERATION];
    int64_t highest = catalog_step(catalog, statement) ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_reset(statement);
    return (uint64_t)highest;
}

bool catalog_was_removed(struct catalog *catalog, const struct file_info *file)
{
    sqlite3_stmt *statement = catalog->statements[IS_GONE];
    sqlite3_bind_int64(statement, 1, (int64_t)file->identity);
    sqlite3_bind_int64(statement, 2, (int64_t)file->checksum);
    sqlite3_bind_int64(statement, 3, (int64_t)file->generation);
    sqlite3_bind_text(statement, 4, file->name, -1, SQLITE_TRANSIENT);
    bool found = catalog->trusted && catalog_step(catalog, statement);
    sqlite3_reset(statement);
    return found;
}

void catalog_mark_removals(struct catalog *catalog)
{
    if (catalog->trusted)
        catalog_run(catalog, catalog->statements[AGE_GONE]);
}

void catalog_forget_marked_removals(struct catalog *catalog)
{
    if (catalog->trusted)
        catalog_run(catalog, catalog->statements[FORGET_GONE]);
}

static void run_with_date(struct catalog *catalog, enum statement which, const char *name,
                          int64_t when)
{
    if (!catalog->trusted)
        return;
    sqlite3_stmt *statement = with_name(catalog, which, name);
    sqlite3_bind_int64(statement, 2, when);
    catalog_run(catalog, statement);
}

void catalog_note_read(struct catalog *catalog, const char *name, int64_t when)
{
    run_with_date(catalog, NOTE_READ, name, when);
}

void catalog_note_backup(struct catalog *catalog, const char *name, int64_t when)
{
    run_with_date(catalog, NOTE_BACKUP, name, when);
}

size_t catalog_unsaved_reads(struct catalog *catalog, struct file_info *files, size_t most)
{
    sqlite3_stmt *statement = catalog->statements[UNSAVED_READS];
    size_t count = 0;
    for (; count < most && catalog->trusted && catalog_step(catalog, statement); count++) {
        catalog_read_file(statement, &files[count]);
        if (files[count].unit != files[0].unit)
            break;
    }
    sqlite3_reset(statement);
    return count;
}

void catalog_read_saved(struct catalog *catalog, const struct file_info *file)
{
    catalog->unsaved_changes++; /* its leader has been rewritten */
    run_with_date(catalog, READ_SAVED, file->name, file->read + file->backed_up);
}

/* SQLite's "virtual file system", cut down to one file that nobody else uses. */
#include "fs/catalog/sqlite_vfs.h"

#include <errno.h>
#include <string.h>

struct handle {
    sqlite3_file base;
    struct page_file *file;
};

static struct page_file *being_opened;

static struct page_file *file_of(sqlite3_file *base)
{
    return CONTAINER_OF(base, struct handle, base)->file;
}

/* It asks for a whole page, or for part of the first. */
static int vfs_read(sqlite3_file *base, void *bytes, int size, sqlite3_int64 at)
{
    uint8_t page[CATALOG_PAGE_BYTES];
    uint32_t number = (uint32_t)(at / CATALOG_PAGE_BYTES);
    bool is_whole = size == CATALOG_PAGE_BYTES;
    if (at % CATALOG_PAGE_BYTES + size > CATALOG_PAGE_BYTES ||
        !page_file_read(file_of(base), number, is_whole ? bytes : page))
        return SQLITE_IOERR_READ;
    if (!is_whole)
        memcpy(bytes, page + at % CATALOG_PAGE_BYTES, (size_t)size);
    return number < page_file_count(file_of(base)) ? SQLITE_OK : SQLITE_IOERR_SHORT_READ;
}

static int vfs_write(sqlite3_file *base, const void *bytes, int size, sqlite3_int64 at)
{
    if (size != CATALOG_PAGE_BYTES || at % CATALOG_PAGE_BYTES != 0)
        return SQLITE_IOERR_WRITE;
    if (page_file_write(file_of(base), (uint32_t)(at / CATALOG_PAGE_BYTES), bytes))
        return SQLITE_OK;
    return errno == ENOSPC ? SQLITE_FULL : SQLITE_IOERR_WRITE;
}

static int vfs_size(sqlite3_file *base, sqlite3_int64 *size)
{
    *size = (sqlite3_int64)page_file_count(file_of(base)) * CATALOG_PAGE_BYTES;
    return SQLITE_OK;
}

/* A database that is never vacuumed does not shrink. */
static int vfs_truncate(sqlite3_file *base, sqlite3_int64 size)
{
    return SQLITE_IOERR_TRUNCATE;
}

/* Closing and flushing are left to the page file's owner. */
static int vfs_close(sqlite3_file *base)
{
    return SQLITE_OK;
}

static int vfs_sync_or_lock(sqlite3_file *base, int how)
{
    return SQLITE_OK;
}

static int vfs_is_locked(sqlite3_file *base, int *is_locked)
{
    *is_locked = false;
    return SQLITE_OK;
}

static int vfs_control(sqlite3_file *base, int operation, void *argument)
{
    return SQLITE_NOTFOUND;
}

static int vfs_sector_size(sqlite3_file *base)
{
    return CATALOG_PAGE_BYTES;
}

static int vfs_characteristics(sqlite3_file *base)
{
    return 0;
}

static const sqlite3_io_methods methods = {.iVersion = 1,
                                           .xClose = vfs_close,
                                           .xRead = vfs_read,
                                           .xWrite = vfs_write,
                                           .xTruncate = vfs_truncate,
                                           .xSync = vfs_sync_or_lock,
                                           .xFileSize = vfs_size,
                                           .xLock = vfs_sync_or_lock,
                                           .xUnlock = vfs_sync_or_lock,
                                           .xCheckReservedLock = vfs_is_locked,
                                           .xFileControl = vfs_control,
                                           .xSectorSize = vfs_sector_size,
                                           .xDeviceCharacteristics = vfs_characteristics};

static int vfs_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *base, int flags, int *granted)
{
    *CONTAINER_OF(base, struct handle, base) =
        (struct handle){{being_opened ? &methods : NULL}, being_opened};
    if (granted)
        *granted = flags;
    return being_opened ? SQLITE_OK : SQLITE_CANTOPEN;
}

/* It looks for journals, and there are none. */
static int vfs_access(sqlite3_vfs *vfs, const char *name, int flags, int *exists)
{
    *exists = false;
    return SQLITE_OK;
}

static int vfs_delete(sqlite3_vfs *vfs, const char *name, int flush)
{
    return SQLITE_OK;
}

static int vfs_full_path(sqlite3_vfs *vfs, const char *name, int size, char *path)
{
    sqlite3_snprintf(size, path, "%s", name);
    return SQLITE_OK;
}

int sqlite_open_page_file(struct page_file *file, int flags, sqlite3 **db)
{
    static sqlite3_vfs vfs;
    if (!vfs.zName) {
        vfs = *sqlite3_vfs_find(NULL); /* for its clock and random numbers */
        vfs.zName = "page-file";
        vfs.szOsFile = sizeof(struct handle);
        vfs.xOpen = vfs_open;
        vfs.xAccess = vfs_access;
        vfs.xDelete = vfs_delete;
        vfs.xFullPathname = vfs_full_path;
        sqlite3_vfs_register(&vfs, false);
    }
    being_opened = file;
    int result = sqlite3_open_v2("catalog", db, flags, vfs.zName);
    being_opened = NULL;
    return result;
}

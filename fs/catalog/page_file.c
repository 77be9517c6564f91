/* Keeps changed pages beside the sealed file, and merges them into it at a save. */
#include "fs/catalog/page_file.h"

#include "base/text.h"
#include "base/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A scratch file, with each of its pages at the place that it has in the catalog. */
struct layer {
    int fd; /* or -1, if it could not be made */
    uint8_t *has;
    uint32_t capacity; /* of `has`, in bits */
};

struct page_file {
    char path[PATH_MAX];
    int fd;
    uint32_t count;
    struct layer recent, being_saved;
    bool is_saving;

    /* During a save, these are the worker thread's. */
    bool is_sealed;
    struct seal seal;
    uint32_t sealed_count, count_to_save;
    int failure; /* an errno */
};

static bool layer_has(const struct layer *layer, uint32_t number)
{
    return number < layer->capacity && bit_get(layer->has, number);
}

static void layer_add(struct layer *layer, uint32_t number)
{
    if (number >= layer->capacity) {
        uint32_t capacity = ROUND_UP(number + 1, 4096);
        layer->has = reallocate(layer->has, capacity / 8, 1);
        memset(layer->has + layer->capacity / 8, 0, (capacity - layer->capacity) / 8);
        layer->capacity = capacity;
    }
    bit_put(layer->has, number, true);
}

static void layer_forget(struct layer *layer)
{
    free(layer->has);
    *layer = (struct layer){.fd = layer->fd};
}

/* One name serves every time, so a crash just here leaves no more than one file behind. */
static struct layer layer_open(const char *beside)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s-scratch", beside);
    unlink(path);
    int fd = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    unlink(path);
    return (struct layer){.fd = fd};
}

static void layer_close(struct layer *layer)
{
    layer_forget(layer);
    if (layer->fd >= 0)
        close(layer->fd);
}

static bool read_page(int fd, uint32_t number, uint8_t *page)
{
    ssize_t got = pread(fd, page, CATALOG_PAGE_BYTES, (off_t)number * CATALOG_PAGE_BYTES);
    if (got >= 0)
        memset(page + got, 0, CATALOG_PAGE_BYTES - (size_t)got);
    return got >= 0;
}

static bool write_page(int fd, uint32_t number, const uint8_t *page)
{
    ssize_t put = pwrite(fd, page, CATALOG_PAGE_BYTES, (off_t)number * CATALOG_PAGE_BYTES);
    if (put >= 0 && put < CATALOG_PAGE_BYTES)
        errno = ENOSPC;
    return put == CATALOG_PAGE_BYTES;
}

static struct page_file *open_with(const char *path, int flags, struct error *err)
{
    int fd = open(path, O_RDWR | O_CLOEXEC | flags, 0644);
    if (fd < 0) {
        error_format_errno(err, "cannot open %s", path);
        return NULL;
    }
    /* This only keeps the sqlite3 command out. The data folder has a lock of its own. */
    (void)fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK});
    struct page_file *file = allocate(sizeof *file);
    text_copy(file->path, sizeof file->path, path);
    file->fd = fd;
    file->recent = layer_open(path);
    file->being_saved = layer_open(path);
    return file;
}

struct page_file *page_file_create(const char *path, struct error *err)
{
    return open_with(path, O_CREAT | O_TRUNC, err);
}

static void check_seal(void *argument)
{
    struct page_file *file = argument;
    struct stat status;
    file->is_sealed = fstat(file->fd, &status) == 0 && seal_check(file->fd, &file->seal);
    file->sealed_count = file->is_sealed ? (uint32_t)(status.st_size / CATALOG_PAGE_BYTES) : 0;
}

struct page_file *page_file_open(const char *path, uint32_t *format, struct error *err)
{
    struct page_file *file = open_with(path, 0, err);
    if (!file)
        return NULL;
    worker_run(check_seal, file);
    file->count = file->sealed_count;
    *format = file->seal.format;
    if (file->is_sealed)
        return file;
    error_format(err, FAULT_DAMAGED, "it was not closed cleanly, or is damaged");
    page_file_close(file);
    return NULL;
}

void page_file_close(struct page_file *file)
{
    layer_close(&file->recent);
    layer_close(&file->being_saved);
    close(file->fd);
    free(file);
}

uint32_t page_file_count(const struct page_file *file)
{
    return file->count;
}

bool page_file_read(struct page_file *file, uint32_t number, uint8_t page[CATALOG_PAGE_BYTES])
{
    return read_page(layer_has(&file->recent, number)        ? file->recent.fd
                     : layer_has(&file->being_saved, number) ? file->being_saved.fd
                                                             : file->fd,
                     number, page);
}

/* A file with no seal has nothing to lose, and is written in place. On a full disk the seal is
 * given up, since overwriting a page needs no room. */
bool page_file_write(struct page_file *file, uint32_t number,
                     const uint8_t page[CATALOG_PAGE_BYTES])
{
    file->count = MAX(file->count, number + 1);
    bool must_wait = file->is_saving || layer_has(&file->recent, number);
    if ((must_wait || file->is_sealed) && write_page(file->recent.fd, number, page)) {
        layer_add(&file->recent, number);
        return true;
    }
    if (must_wait)
        return false;
    file->is_sealed = false;
    return write_page(file->fd, number, page);
}

static bool replace_sealed_pages(struct page_file *file)
{
    uint8_t old[CATALOG_PAGE_BYTES], page[CATALOG_PAGE_BYTES];
    struct seal_change change = seal_change_start();
    for (uint32_t number = 0; number < file->sealed_count; number++) {
        if (!layer_has(&file->being_saved, number))
            seal_change_keep(&change);
        else if (read_page(file->fd, number, old) &&
                 read_page(file->being_saved.fd, number, page) &&
                 write_page(file->fd, number, page))
            seal_change_replace(&change, old, page);
        else
            return false;
    }
    file->seal.crc ^= change.difference;
    return true;
}

static bool append_pages(struct page_file *file)
{
    uint8_t page[CATALOG_PAGE_BYTES];
    for (uint32_t number = file->sealed_count; number < file->count_to_save; number++) {
        bool is_waiting = layer_has(&file->being_saved, number);
        if (!read_page(is_waiting ? file->being_saved.fd : file->fd, number, page) ||
            (is_waiting && !write_page(file->fd, number, page)))
            return false;
        file->seal.crc = seal_add_page(file->seal.crc, number, page);
    }
    return true;
}

/* The order of the writes does not matter: unless all of them land, the seal is wrong. */
static void merge(void *argument)
{
    struct page_file *file = argument;
    if (!file->is_sealed)
        file->sealed_count = file->seal.crc = 0;
    file->is_sealed =
        replace_sealed_pages(file) && append_pages(file) && seal_write(file->fd, file->seal.crc);
    file->failure = file->is_sealed ? 0 : errno;
    file->sealed_count = file->count_to_save;
}

/* The flush is not for safety. It shortens the time in which a power cut breaks the seal. */
static void flush_and_empty(void *argument)
{
    struct page_file *file = argument;
    if (fdatasync(file->fd) < 0 ||
        (file->being_saved.fd >= 0 && ftruncate(file->being_saved.fd, 0) < 0))
        file->failure = errno;
}

static void start_saving(struct page_file *file)
{
    struct layer empty = file->being_saved;
    file->being_saved = file->recent;
    file->recent = empty;
    file->count_to_save = file->count;
    file->is_saving = true;
}

static bool check_saved(const struct page_file *file, struct error *err)
{
    errno = file->failure;
    return file->failure == 0 || error_errno(err, "cannot save %s", file->path);
}

bool page_file_save(struct page_file *file, struct error *err)
{
    start_saving(file);
    worker_run(merge, file);
    if (!check_saved(file, err))
        return false;
    layer_forget(&file->being_saved);
    file->is_saving = false;
    worker_run(flush_and_empty, file);
    return check_saved(file, err);
}

bool page_file_save_last(struct page_file *file, struct error *err)
{
    start_saving(file);
    merge(file);
    return check_saved(file, err);
}

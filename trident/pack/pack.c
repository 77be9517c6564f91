#include "trident/pack/pack.h"

#include "base/log_flood.h"
#include "base/text.h"
#include "base/worker.h"
#include "trident/pack/allocator.h"
#include "trident/pack/bad_pages.h"
#include "trident/pack/committer.h"
#include "trident/pack/header.h"
#include "trident/pack/host.h"
#include "trident/pack/recovery.h"
#include "trident/pack/redo_log.h"
#include "trident/pack/salvage.h"
#include "trident/pack/table.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define LOCK_PATIENCE SECONDS(5)

off_t pack_log_at(uint32_t block)
{
    return ((off_t)2 * HEADER_COPY_BLOCKS + block) * BLOCK_BYTES;
}

off_t pack_table_at(uint32_t block)
{
    return pack_log_at(LOG_BLOCKS + block);
}

off_t pack_data_at(const struct model *model, uint32_t sector)
{
    return pack_table_at(DIVIDE_UP(model_sectors(model), ENTRIES_PER_BLOCK)) +
           (off_t)sector * PAGE_BYTES;
}

const char *pack_name(const struct pack *pack)
{
    const char *slash = strrchr(pack->path, '/');
    return slash ? slash + 1 : pack->path;
}

bool pack_read_quietly(const struct pack *pack, void *bytes, size_t size, off_t at)
{
    for (int attempt = 0; attempt < READ_RETRIES; attempt++)
        if (host->read(pack->fd, bytes, size, at))
            return true;
    return false;
}

static bool read_failed(const struct pack *pack, off_t at, struct error *err)
{
    const char *cause = strerror(errno);
    log_sparingly(log_error,
                  "the host cannot read %s at byte %lld: %s; if that lasts, copy the pack with "
                  "ddrescue or dd bs=4096 conv=noerror,sync",
                  pack->path, (long long)at, cause);
    return error_set(err, FAULT_HOST, "the host cannot read %s: %s", pack_name(pack), cause);
}

bool pack_read(const struct pack *pack, void *bytes, size_t size, off_t at, struct error *err)
{
    return pack_read_quietly(pack, bytes, size, at) || read_failed(pack, at, err);
}

bool pack_check_reaches(const struct pack *pack, off_t at, bool *reaches, struct error *err)
{
    uint8_t byte;
    *reaches = pack_read_quietly(pack, &byte, 1, at);
    return *reaches || errno == ENODATA || read_failed(pack, at, err);
}

bool pack_write_refused(const struct pack *pack, struct error *err)
{
    if (errno == ENOSPC)
        return error_set(err, FAULT_FULL, DISK_IS_FULL);
    return error_errno(err, "the host cannot write to %s", pack_name(pack));
}

static bool fail_for_good(struct pack *pack, const char *action, struct error *err)
{
    if (pack_failed(pack))
        return error_copy(err, &pack->failure);
    struct error why;
    error_format_errno(&why, "is read-only until restarted, because it could not be %s", action);
    log_error("%s %s", pack->path, why.text);
    error_format(&pack->failure, why.fault, "%s %s", pack_name(pack), why.text);
    return error_copy(err, &pack->failure);
}

struct flush_job {
    int fd, error_number;
};

static void flush_on_worker(void *argument)
{
    struct flush_job *job = argument;
    job->error_number = host->flush(job->fd) ? 0 : errno;
}

bool pack_flush(struct pack *pack, struct error *err)
{
    struct flush_job job = {.fd = pack->fd};
    worker_run(flush_on_worker, &job);
    errno = job.error_number;
    return job.error_number == 0 || fail_for_good(pack, "flushed", err);
}

bool pack_write(struct pack *pack, const void *bytes, size_t size, off_t at, struct error *err)
{
    return host->write(pack->fd, bytes, size, at) || fail_for_good(pack, "written", err);
}

static struct pack *pack_new(const char *path, int fd)
{
    struct pack *pack = allocate(sizeof *pack);
    pack->path = allocate(strlen(path) + 1);
    text_copy(pack->path, strlen(path) + 1, path);
    pack->fd = fd;
    TAILQ_INIT(&pack->open);
    TAILQ_INIT(&pack->committing);
    return pack;
}

void pack_set_model(struct pack *pack, const struct model *model)
{
    pack->model = model;
    pack->sectors = model_sectors(model);
    pack->live = allocate(DIVIDE_UP(pack->sectors, 8));
    pack->written = allocate(DIVIDE_UP(pack->sectors, 8));
    pack->table = table_new(pack);
}

static void pack_free(struct pack *pack)
{
    host->close(pack->fd);
    for (size_t i = 0; i < pack->overlay_count; i++)
        free(pack->overlays[i]);
    table_free(pack->table);
    allocator_free(pack->allocator);
    free(pack->live);
    free(pack->written);
    free(pack->path);
    free(pack);
}

/* The tridentd of a server that was just killed may still be at work on it. */
static MAY_YIELD int open_when_unlocked(const char *path, bool to_read, struct error *err)
{
    for (micros give_up = clock_monotonic() + LOCK_PATIENCE;; coro_sleep(MILLISECONDS(10))) {
        int fd = to_read ? host->open_to_read(path) : host->open(path, 0);
        if (fd >= 0)
            return fd;
        if (errno != EWOULDBLOCK) {
            error_format_errno(err, "cannot open %s", path);
            return -1;
        }
        if (clock_monotonic() > give_up) {
            error_format(err, FAULT_BUSY, "%s is in use by another program", path);
            return -1;
        }
    }
}

/* Zeros are written, not just reserved, so that a commit changes none of the host's own records. */
static bool fill_headers_and_log(int fd)
{
    enum { CHUNK_BYTES = 16 * BLOCK_BYTES };
    uint8_t *zeros = allocate(CHUNK_BYTES);
    bool filled = true;
    for (off_t at = 0; filled && at < pack_table_at(0); at += CHUNK_BYTES)
        filled = host->write(fd, zeros, CHUNK_BYTES, at);
    free(zeros);
    return filled;
}

bool pack_create(const char *path, const struct model *model, struct error *err)
{
    char draft[PATH_MAX];
    text_format(draft, sizeof draft, "%s.new", path);
    int abandoned = open_when_unlocked(draft, false, err);
    if (abandoned >= 0) {
        host->remove(draft);
        host->close(abandoned);
    }
    uint32_t sectors = model_sectors(model);
    int fd = host->open(draft, pack_data_at(model, ROUND_UP(sectors, SECTORS_PER_BLOCK)));
    struct pack *pack = pack_new(draft, fd);
    pack_set_model(pack, model);
    random_bytes(&pack->identity, sizeof pack->identity);

    bool made = (fd >= 0 && fill_headers_and_log(fd)) || error_errno(err, "cannot create %s", path);
    made = made && header_start_epoch(pack, err) && log_write_mark(pack, RECORD_CLOSED, err) &&
           pack_flush(pack, err) &&
           (host->publish(draft, path) || error_errno(err, "cannot create %s", path));
    if (!made)
        host->remove(draft);
    pack_free(pack);
    return made;
}

static bool check_length(const struct pack *pack, struct error *err)
{
    bool is_whole;
    return pack_check_reaches(pack, pack_data_at(pack->model, pack->sectors) - 1, &is_whole, err) &&
           (is_whole ||
            error_set(err, FAULT_DAMAGED, "%s has been cut short; copy it again", pack->path));
}

static MAY_YIELD bool load(struct pack *pack, struct error *err)
{
    bool was_closed = false;
    bool is_up_to_date = header_load(pack, err)
                             ? check_length(pack, err) && pack_recover(pack, &was_closed, err)
                             : err->fault == FAULT_DAMAGED && pack_salvage(pack, err);
    if (!is_up_to_date || !bad_pages_load(pack, err))
        return false;
    pack->allocator = allocator_new(pack);
    if (!was_closed && !pack_failed(pack)) /* unfinished stores have left data there */
        pack_punch_unused(pack, (struct run){0, pack->sectors});
    return true;
}

static MAY_YIELD struct pack *open_pack(const char *path, bool to_read, struct error *err)
{
    int fd = open_when_unlocked(path, to_read, err);
    if (fd < 0)
        return NULL;
    struct pack *pack = pack_new(path, fd);
    if (to_read)
        error_format(&pack->failure, FAULT_HOST, "%s is open only for reading", path);
    if (!load(pack, err)) {
        pack_free(pack);
        return NULL;
    }
    committer_start(pack);
    return pack;
}

struct pack *pack_open(const char *path, struct error *err)
{
    return open_pack(path, false, err);
}

struct pack *pack_open_to_read(const char *path, struct error *err)
{
    return open_pack(path, true, err);
}

void pack_close(struct pack *pack)
{
    committer_stop(pack);
    pack_free(pack);
}

struct pack_status pack_status(const struct pack *pack)
{
    struct pack_status status = {.identity = pack->identity,
                                 .commit_number = pack->commit_number,
                                 .counts = pack->counts,
                                 .bad_pages = (uint32_t)pack->bad_count,
                                 .model = pack->model->number,
                                 .read_only = !pack_is_writable(pack),
                                 .may_have_lost = pack->may_have_lost};
    for (unsigned unit = 0; unit < MOST_UNITS_PER_PACK; unit++)
        status.room[unit] = allocator_room(pack->allocator, unit);
    return status;
}

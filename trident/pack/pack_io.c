/* Where things lie in a pack file, and reading, writing and flushing it. */
#include "base/log_flood.h"
#include "base/text.h"
#include "base/worker.h"
#include "trident/pack/host.h"
#include "trident/pack/pack.h"

#include <errno.h>
#include <string.h>

#define QUICK_FLUSH MILLISECONDS(1)

enum { QUICK_FLUSHES_TO_TRUST = 4 };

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
    for (int attempt = 0; attempt < HOST_READ_TRIES; attempt++)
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

struct write_job {
    int fd, error_number;
    const void *bytes;
    size_t size;
    off_t at;
    micros took;
};

static void write_durably(void *argument)
{
    struct write_job *job = argument;
    micros start = clock_monotonic();
    job->error_number = host->write_durably(job->fd, job->bytes, job->size, job->at) ? 0 : errno;
    job->took = clock_monotonic() - start;
}

/* A worker lets reads go on, but costs two wake-ups. Those are worth saving only for a lone commit,
 * on a disk so quick that a read would hardly notice the wait. */
static bool may_flush_on_the_loop(const struct pack *pack)
{
    return pack->quick_flushes == QUICK_FLUSHES_TO_TRUST && TAILQ_EMPTY(&pack->open) &&
           TAILQ_EMPTY(&pack->committing);
}

bool pack_write_durably(struct pack *pack, const void *bytes, size_t size, off_t at,
                        struct error *err)
{
    struct write_job job = {.fd = pack->fd, .bytes = bytes, .size = size, .at = at};
    if (may_flush_on_the_loop(pack))
        write_durably(&job);
    else
        worker_run(write_durably, &job);
    pack->quick_flushes =
        job.took < QUICK_FLUSH ? MIN(pack->quick_flushes + 1, QUICK_FLUSHES_TO_TRUST) : 0;
    errno = job.error_number;
    return job.error_number == 0 || fail_for_good(pack, "flushed", err);
}

bool pack_write(struct pack *pack, const void *bytes, size_t size, off_t at, struct error *err)
{
    return host->write(pack->fd, bytes, size, at) || fail_for_good(pack, "written", err);
}

bool pack_refuse_change(const struct pack *pack, struct error *err)
{
    return error_set(err, FAULT_TRANSIENT,
                     "%s takes no more changes until the host can %s it again; try later",
                     pack_name(pack), SLIST_EMPTY(&pack->carried) ? "read" : "write to");
}

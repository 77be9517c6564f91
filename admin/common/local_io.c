/* Reads and writes local files without blocking the event loop. */
#include "admin/common/local_io.h"

#include "base/clock.h"
#include "base/worker.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define PROGRESS_INTERVAL MILLISECONDS(500)

struct local_file local_file_on(int fd, const char *name)
{
    struct stat status;
    if (fstat(fd, &status) < 0 || !S_ISREG(status.st_mode))
        return (struct local_file){.fd = fd, .name = name};
    return (struct local_file){fd, name, true, status.st_size, status.st_mtime};
}

struct job {
    int fd;
    bool writes;
    uint8_t *bytes;
    size_t size, done;
    int failure;
};

static void transfer(void *argument)
{
    struct job *job = argument;
    while (job->done < job->size && !job->failure) {
        ssize_t moved = job->writes ? write(job->fd, job->bytes + job->done, job->size - job->done)
                                    : read(job->fd, job->bytes, job->size);
        job->done += (size_t)MAX(moved, 0);
        if (moved >= 0 && !job->writes)
            return;
        if (moved < 0 && errno == EAGAIN)
            poll(&(struct pollfd){job->fd, job->writes ? POLLOUT : POLLIN, 0}, 1, -1);
        else if (moved < 0 && errno != EINTR)
            job->failure = errno;
    }
}

static MAY_YIELD bool perform(const struct local_file *file, struct job *job, struct error *err)
{
    if (file->is_regular)
        transfer(job);
    else
        worker_run(transfer, job);
    if (job->failure == EPIPE) /* the reader has had enough, which needs no remark */
        return error_set(err, FAULT_HOST, "%s", "");
    errno = job->failure;
    return !job->failure ||
           error_errno(err, "cannot %s %s", job->writes ? "write" : "read", file->name);
}

bool local_read(const struct local_file *file, uint8_t *bytes, size_t size, size_t *got,
                struct error *err)
{
    struct job job = {.fd = file->fd, .size = size};
    job.bytes = bytes;
    bool read = perform(file, &job, err);
    *got = job.done;
    return read;
}

bool local_read_all(const struct local_file *file, size_t most, struct writer *contents,
                    struct error *err)
{
    for (size_t got = 1; got > 0;) {
        bool read =
            local_read(file, write_span(contents, LOCAL_CHUNK_BYTES), LOCAL_CHUNK_BYTES, &got, err);
        contents->length -= LOCAL_CHUNK_BYTES - got;
        if (!read)
            return false;
        if (contents->length > most)
            return error_set(err, FAULT_FULL, "%s is too large: the limit is %zu bytes", file->name,
                             most);
    }
    return true;
}

bool local_write(const struct local_file *file, const uint8_t *bytes, size_t size,
                 struct error *err)
{
    struct job job = {.fd = file->fd, .writes = true, .bytes = (uint8_t *)bytes, .size = size};
    return perform(file, &job, err);
}

void progress_add(struct progress *progress, size_t bytes)
{
    micros now = clock_monotonic();
    progress->done += bytes;
    if (now < progress->next_at)
        return;
    bool is_first = progress->next_at == 0;
    progress->next_at = now + PROGRESS_INTERVAL;
    if (is_first || !isatty(STDERR_FILENO))
        return;
    fprintf(stderr, "\r\033[K%.50s: %.1f MB", progress->name, (double)progress->done / 1e6);
    if (progress->total)
        fprintf(stderr, " of %.1f", (double)progress->total / 1e6);
    progress->shown = true;
}

void progress_end(struct progress *progress)
{
    if (progress->shown)
        fputs("\r\033[K", stderr);
    progress->shown = false;
}

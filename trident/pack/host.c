/* The real operating system's calls, behind struct host_io. */
#include "trident/pack/host.h"

#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/statvfs.h>
#include <sys/uio.h>
#include <unistd.h>

static void close_keeping_errno(int fd)
{
    int saved = errno;
    close(fd);
    errno = saved;
}

static int open_file(const char *path, off_t size_if_creating)
{
    int fd = open(path, O_RDWR | O_CLOEXEC | (size_if_creating ? O_CREAT | O_EXCL : 0), 0600);
    if (fd < 0)
        return -1;
    if (flock(fd, LOCK_EX | LOCK_NB) == 0 &&
        (!size_if_creating || ftruncate(fd, size_if_creating) == 0))
        return fd;
    close_keeping_errno(fd);
    return -1;
}

static int open_to_read(const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0 || flock(fd, LOCK_SH | LOCK_NB) == 0)
        return fd;
    close_keeping_errno(fd);
    return -1;
}

static bool read_at(int fd, void *bytes, size_t size, off_t at)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(fd, (char *)bytes + done, size - done, at + (off_t)done);
        if (got < 0 && errno == ENODATA) /* Linux's word for a bad surface, and ours for the end */
            errno = EIO;
        if (got == 0)
            errno = ENODATA;
        if (got <= 0 && errno != EINTR)
            return false;
        done += (size_t)MAX(got, 0);
    }
    return true;
}

static bool write_at(int fd, const void *bytes, size_t size, off_t at)
{
    for (size_t done = 0; done < size;) {
        ssize_t put = pwrite(fd, (const char *)bytes + done, size - done, at + (off_t)done);
        if (put < 0 && errno != EINTR)
            return false;
        done += (size_t)MAX(put, 0);
    }
    return true;
}

static bool flush(int fd)
{
    return fdatasync(fd) == 0;
}

static bool write_durably(int fd, const void *bytes, size_t size, off_t at)
{
    ssize_t put = pwritev2(fd, &(struct iovec){(void *)bytes, size}, 1, at, RWF_DSYNC);
    if (put < 0 && errno != EINTR && errno != EOPNOTSUPP && errno != ENOSYS)
        return false;
    /* An old kernel or an emulator may not have that call. */
    return put == (ssize_t)size || (write_at(fd, bytes, size, at) && flush(fd));
}

static bool preallocate(int fd, off_t at, off_t size)
{
    return fallocate(fd, 0, at, size) == 0 || errno == EOPNOTSUPP;
}

/* Failure costs only host space: a free sector is never read from the file. */
static void punch(int fd, off_t at, off_t size)
{
    (void)fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, at, size);
}

static uint64_t room(int fd)
{
    struct statvfs disk;
    if (fstatvfs(fd, &disk) < 0 || disk.f_blocks == 0)
        return UINT64_MAX; /* it does not say, so writes will have to find out */
    return (uint64_t)disk.f_bavail * disk.f_frsize;
}

static bool publish(const char *from, const char *to)
{
    char folder[PATH_MAX];
    text_copy(folder, sizeof folder, to);
    if (access(to, F_OK) == 0) {
        errno = EEXIST;
        return false;
    }
    int fd = open(dirname(folder), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool published = rename(from, to) == 0 && fsync(fd) == 0;
    close_keeping_errno(fd);
    return published;
}

static void remove_file(const char *path)
{
    unlink(path);
}

static const struct host_io real_host = {.open = open_file,
                                         .close = close_keeping_errno,
                                         .read = read_at,
                                         .write = write_at,
                                         .flush = flush,
                                         .preallocate = preallocate,
                                         .punch = punch,
                                         .room = room,
                                         .publish = publish,
                                         .remove = remove_file,
                                         .open_to_read = open_to_read,
                                         .write_durably = write_durably};

const struct host_io *host = &real_host;

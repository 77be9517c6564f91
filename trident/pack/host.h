/* Everything that packs ask of the operating system. A test puts its own in place, to cut the
 * power or fill the disk. Each call sets errno when it fails. */
#pragma once

#include "base/util.h"

#include <sys/types.h>

struct host_io {
    /* Opens and locks; EWOULDBLOCK if another process has it. Creating makes it sparse. */
    int (*open)(const char *path, off_t size_if_creating);
    void (*close)(int fd);
    /* ENODATA if the file ends too soon, and for no other reason. */
    bool (*read)(int fd, void *bytes, size_t size, off_t at);
    bool (*write)(int fd, const void *bytes, size_t size, off_t at);
    bool (*flush)(int fd);
    bool (*preallocate)(int fd, off_t at, off_t size);
    void (*punch)(int fd, off_t at, off_t size);
    uint64_t (*room)(int fd);
    bool (*publish)(const char *from, const char *to); /* renames durably, replacing nothing */
    void (*remove)(const char *path);
    int (*open_to_read)(const char *path); /* with a lock that other readers share */
    /* Writes and flushes those bytes, and need not flush any others. */
    bool (*write_durably)(int fd, const void *bytes, size_t size, off_t at);
};

extern const struct host_io *host;

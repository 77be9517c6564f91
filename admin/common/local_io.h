/* Reading and writing local files without stalling the connection: a pipe or a terminal may block
 * for minutes, and meanwhile the server's probes must be answered. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

enum { LOCAL_CHUNK_BYTES = 64 * 1024 };

struct local_file {
    int fd;
    const char *name;
    bool is_regular;
    int64_t size, modified; /* of a regular file, when it was opened */
};

struct local_file local_file_on(int fd, const char *name);
MAY_YIELD bool local_read(const struct local_file *file, uint8_t *bytes, size_t size, size_t *got,
                          struct error *err);
MAY_YIELD bool local_read_all(const struct local_file *file, size_t most, struct writer *contents,
                              struct error *err);
MAY_YIELD bool local_write(const struct local_file *file, const uint8_t *bytes, size_t size,
                           struct error *err);

/* A line on standard error, if that is a terminal and the transfer is taking a while. */
struct progress {
    const char *name;
    uint64_t done, total; /* the total is 0 if unknown */
    int64_t next_at;
    bool shown;
};

void progress_add(struct progress *progress, size_t bytes);
void progress_end(struct progress *progress);

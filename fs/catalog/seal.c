/* Computes, writes and checks the CRC of a closed catalog. */
#include "fs/catalog/seal.h"

#include "base/bytes.h"
#include "base/crc32c.h"
#include "base/log.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum { USER_VERSION_AT = 60, APPLICATION_ID_AT = 68, SQLITE_HEADER_BYTES = 100 };

/* Covers everything but the seal's own place. */
static bool sum_file(int fd, uint8_t header[SQLITE_HEADER_BYTES], uint32_t *crc)
{
    enum { CHUNK_BYTES = 64 * 1024 };
    if (read(fd, header, SQLITE_HEADER_BYTES) != SQLITE_HEADER_BYTES)
        return false;
    *crc = crc32c(crc32c(0, header, APPLICATION_ID_AT), header + APPLICATION_ID_AT + 4,
                  SQLITE_HEADER_BYTES - APPLICATION_ID_AT - 4);
    uint8_t *chunk = allocate(CHUNK_BYTES);
    ssize_t got;
    while ((got = read(fd, chunk, CHUNK_BYTES)) > 0)
        *crc = crc32c(*crc, chunk, (size_t)got);
    free(chunk);
    return got == 0;
}

void catalog_seal(const char *path)
{
    uint8_t header[SQLITE_HEADER_BYTES], seal[4];
    uint32_t crc = 0;
    int fd = open(path, O_RDWR | O_CLOEXEC);
    bool summed = fd >= 0 && sum_file(fd, header, &crc);
    put_be32(seal, crc);
    if (!summed || pwrite(fd, seal, sizeof seal, APPLICATION_ID_AT) != sizeof seal)
        log_warning("cannot seal %s, so the next start will rebuild it: %s", path, strerror(errno));
    if (fd >= 0)
        close(fd);
}

bool catalog_check_seal(const char *path, uint32_t *format, struct error *err)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return error_errno(err, "cannot open %s", path);
    uint8_t header[SQLITE_HEADER_BYTES];
    uint32_t crc;
    bool sealed = sum_file(fd, header, &crc) && crc == get_be32(header + APPLICATION_ID_AT);
    close(fd);
    if (!sealed)
        return error_set(err, FAULT_DAMAGED, "it was not closed cleanly, or is damaged");
    *format = get_be32(header + USER_VERSION_AT);
    return true;
}

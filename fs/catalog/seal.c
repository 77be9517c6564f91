/* Computes, updates, writes and checks the CRC of a saved catalog. */
#include "fs/catalog/seal.h"

#include "base/bytes.h"
#include "base/crc32c.h"

#include <errno.h>
#include <unistd.h>

enum { PAGE_SIZE_AT = 16, USER_VERSION_AT = 60, APPLICATION_ID_AT = 68, SEAL_BYTES = 4 };

/* Covers everything but the seal's own place. */
uint32_t seal_add_page(uint32_t crc, uint32_t number, const uint8_t page[CATALOG_PAGE_BYTES])
{
    size_t rest = number == 0 ? APPLICATION_ID_AT + SEAL_BYTES : 0;
    if (number == 0)
        crc = crc32c(crc, page, APPLICATION_ID_AT);
    return crc32c(crc, page + rest, CATALOG_PAGE_BYTES - rest);
}

bool seal_compute(int fd, uint32_t *crc)
{
    uint8_t pages[4][CATALOG_PAGE_BYTES];
    *crc = 0;
    for (uint32_t number = 0;;) {
        ssize_t got = pread(fd, pages, sizeof pages, (off_t)number * CATALOG_PAGE_BYTES);
        if (got <= 0)
            return got == 0;
        if (got % CATALOG_PAGE_BYTES != 0) {
            errno = EIO;
            return false;
        }
        for (ssize_t i = 0; i < got / CATALOG_PAGE_BYTES; i++)
            *crc = seal_add_page(*crc, number++, pages[i]);
    }
}

bool seal_write(int fd, uint32_t crc)
{
    uint8_t bytes[SEAL_BYTES];
    put_be32(bytes, crc);
    return pwrite(fd, bytes, sizeof bytes, APPLICATION_ID_AT) == sizeof bytes;
}

bool seal_check(int fd, struct seal *seal)
{
    uint8_t header[APPLICATION_ID_AT + SEAL_BYTES];
    if (pread(fd, header, sizeof header, 0) != sizeof header ||
        get_be16(header + PAGE_SIZE_AT) != CATALOG_PAGE_BYTES)
        return false;
    seal->format = get_be32(header + USER_VERSION_AT);
    return seal_compute(fd, &seal->crc) && seal->crc == get_be32(header + APPLICATION_ID_AT);
}

/* A CRC is linear: how two of them differ, after the same page, depends only on how they differed
 * before it. */
struct seal_change seal_change_start(void)
{
    const uint8_t page[CATALOG_PAGE_BYTES] = {0};
    struct seal_change change = {0};
    for (size_t bit = 0; bit < COUNT_OF(change.carried); bit++)
        change.carried[bit] = crc32c(1U << bit, page, sizeof page) ^ crc32c(0, page, sizeof page);
    return change;
}

void seal_change_keep(struct seal_change *change)
{
    uint32_t carried = 0;
    for (uint32_t bits = change->difference; bits != 0; bits &= bits - 1)
        carried ^= change->carried[__builtin_ctz(bits)];
    change->difference = carried;
    change->next_page++;
}

void seal_change_replace(struct seal_change *change, const uint8_t *old_page,
                         const uint8_t *new_page)
{
    uint32_t number = change->next_page;
    seal_change_keep(change);
    change->difference ^= seal_add_page(0, number, old_page) ^ seal_add_page(0, number, new_page);
}

/* SQLite notices only some damage, and a wrong index would hide files. So a saved catalog carries
 * a CRC of the whole file, in the header word that SQLite leaves to applications. */
#pragma once

#include "base/util.h"

enum { CATALOG_PAGE_BYTES = 4096 };

struct seal {
    uint32_t crc;
    uint32_t format; /* of the catalog */
};

/* False unless the file's seal is right. */
bool seal_check(int fd, struct seal *seal);

/* These leave errno set if they fail. */
bool seal_compute(int fd, uint32_t *crc);
bool seal_write(int fd, uint32_t crc);

/* Goes on with a CRC, over the page of that number. */
uint32_t seal_add_page(uint32_t crc, uint32_t number, const uint8_t page[CATALOG_PAGE_BYTES]);

/* Finds what changing some pages does to the seal, without reading the others. So damage to those
 * is never sealed in. */
struct seal_change {
    uint32_t difference; /* to be combined with the old CRC by exclusive or, after the last page */
    uint32_t next_page;
    uint32_t carried[32]; /* what each bit of the difference becomes, a page later */
};

struct seal_change seal_change_start(void);

/* One of these is called for each page, in order. */
void seal_change_keep(struct seal_change *change);
void seal_change_replace(struct seal_change *change, const uint8_t *old_page,
                         const uint8_t *new_page);

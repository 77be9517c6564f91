/* The pages of catalog.db. The file stays as it was last saved and sealed, so that it is still
 * sound after a crash. Pages that have changed since then wait in a scratch file with no name. */
#pragma once

#include "base/error.h"
#include "fs/catalog/seal.h"

struct page_file;

struct page_file *page_file_create(const char *path, struct error *err);

/* Only if its seal is right. */
MAY_YIELD struct page_file *page_file_open(const char *path, uint32_t *format, struct error *err);

void page_file_close(struct page_file *file); /* what was not saved is lost */

uint32_t page_file_count(const struct page_file *file);

/* A page that was never written reads as zeros. These leave errno set if they fail. */
bool page_file_read(struct page_file *file, uint32_t number, uint8_t page[CATALOG_PAGE_BYTES]);
bool page_file_write(struct page_file *file, uint32_t number,
                     const uint8_t page[CATALOG_PAGE_BYTES]);

/* Puts the pages written so far in place, seals the file and flushes it. Reads and writes may go
 * on meanwhile. After a failure it can only be closed. */
MAY_YIELD bool page_file_save(struct page_file *file, struct error *err);

/* The same just before closing, without the flush. */
bool page_file_save_last(struct page_file *file, struct error *err);

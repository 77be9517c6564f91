/* Writes a new Alto file, a buffer of pages at a time. Nothing of it exists until the commit. */
#pragma once

#include "fs/names/checksum.h"
#include "fs/volume/unit.h"

/* Pages on their way to the disk. */
struct outgoing {
    struct page_buffer *buffer;
    struct request request;
};

/* The pages written so far, and where the next will go. */
struct chain {
    struct unit *unit; /* chosen when the first pages are ready */
    struct change_set changes;
    uint32_t serial;
    uint32_t leader, first, previous, next; /* sectors */
    uint32_t page;                          /* the number of the one at `next` */
    struct run spare;                       /* allocated, and not yet used */
};

struct page_writer {
    struct volume *volume;
    struct chain chain;
    uint32_t expected_pages;
    uint64_t size;
    struct checksum checksum;
    struct outgoing outgoing[2];
    unsigned current;
    size_t filled; /* bytes of the current buffer */
};

/* The expected size is a hint. A writer that has opened must be closed. */
MAY_YIELD bool page_writer_open(struct page_writer *writer, struct volume *volume,
                                uint64_t expected_size, struct error *err);

/* Finds a small file its sectors ahead of its data, for a caller that must wait for that anyway. */
MAY_YIELD void page_writer_prepare(struct page_writer *writer);

MAY_YIELD bool page_writer_write(struct page_writer *writer, const uint8_t *bytes, size_t length,
                                 struct error *err);

/* Sends the last pages. */
MAY_YIELD bool page_writer_finish(struct page_writer *writer, struct error *err);

/* For one of many finished files, so that they hold no buffers while they wait for a flush. */
MAY_YIELD bool page_writer_give_back_buffers(struct page_writer *writer, struct error *err);

/* Then fills in the file's place, size and checksum, and commits it with its leader. */
MAY_YIELD bool page_writer_commit(struct page_writer *writer, struct file_info *file,
                                  struct error *err);

MAY_YIELD void page_writer_close(struct page_writer *writer);

/* Alto files as chains of pages, within one file system of a disk. */
#pragma once

#include "fs/alto/formats.h"
#include "trident/disks/disk.h"

/* A virtual address counts from the region's first sector, and 0 is never a file's. */
struct region {
    struct disk *disk;
    struct run sectors;
    uint32_t rover;
};

struct page_chain {
    struct file_pointer pointer;
    uint16_t *pages; /* virtual addresses, the leader's first */
    size_t count;
    uint32_t size;
};

/* A T-300 has three. */
unsigned region_count(const struct disk *disk);
bool region_of(struct disk *disk, unsigned index, struct region *region, struct error *err);

struct label region_label(const struct region *region, uint32_t vda);
uint32_t region_vda(const struct region *region, uint32_t address); /* 0 if it is not here */
uint32_t region_free_pages(const struct region *region);
MAY_YIELD bool region_read(const struct region *region, uint32_t vda, uint8_t data[PAGE_BYTES],
                           struct error *err);
void region_write(const struct region *region, uint32_t vda, const struct label *label,
                  const uint8_t *data);

/* Marks a free page as taken, until it is written. 0 if there is none. */
uint16_t region_take(struct region *region);

/* Makes the next pages taken consecutive. False if no run is that long. */
bool region_seek_run(struct region *region, uint32_t count);

bool label_belongs_to(const struct label *label, struct file_pointer pointer);

/* A chain must be freed, even after a failure. */
bool chain_follow(const struct region *region, struct file_pointer pointer,
                  struct page_chain *chain, struct error *err);
void chain_free(struct page_chain *chain);
void chain_append(struct page_chain *chain, uint32_t vda);

/* What that page's label should be, going by the chain's pages and size. */
struct label chain_label(const struct region *region, const struct page_chain *chain, size_t page);
void chain_set_hints(const struct region *region, const struct page_chain *chain, uint8_t *leader);

MAY_YIELD bool file_pointer_read(const struct region *region, struct file_pointer pointer,
                                 struct writer *contents, struct error *err);

/* Frees every page from that one on. */
void chain_cut(const struct region *region, struct page_chain *chain, size_t count);

/* Gives the file these contents and this leader, in the pages that it has and any more that it
 * needs. Pages that would not change are not written. An empty chain gets its leader's place too.
 */
MAY_YIELD bool chain_write(struct region *region, struct page_chain *chain,
                           uint8_t leader[PAGE_BYTES], struct reader contents, struct error *err);

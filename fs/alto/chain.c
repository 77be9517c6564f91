/* Follows, reads and writes the chain of pages that is an Alto file. */
#include "fs/alto/chain.h"

#include <stdlib.h>

unsigned region_count(const struct disk *disk)
{
    const struct model *model = shape_model(&disk->shape);
    return model ? model_unit_of(model, model_sectors(model) - 1) + 1 : 1;
}

bool region_of(struct disk *disk, unsigned index, struct region *region, struct error *err)
{
    if (index >= region_count(disk))
        return error_set(err, FAULT_INVALID, "%s is a %s, which has no file system %u", disk->path,
                         shape_name(&disk->shape), index);
    const struct model *model = shape_model(&disk->shape);
    struct run all = {0, MIN(shape_sectors(&disk->shape), UINT16_MAX)};
    *region = (struct region){disk, model ? model_unit(model, index) : all, SYSDIR_VDA};
    return true;
}

struct label region_label(const struct region *region, uint32_t vda)
{
    return disk_label(region->disk, region->sectors.first + vda);
}

uint32_t region_vda(const struct region *region, uint32_t address)
{
    uint32_t sector = shape_sector(&region->disk->shape, address);
    return run_holds(region->sectors, sector) ? sector - region->sectors.first : 0;
}

static bool is_free(const struct region *region, uint32_t vda)
{
    struct label label = region_label(region, vda);
    return vda > 0 && label_is_free(&label);
}

/* It starts where the next page would be taken, and stops once it has found enough. */
static uint32_t count_free(const struct region *region, size_t enough)
{
    uint32_t count = 0;
    for (uint32_t step = 0; step < region->sectors.count && count < enough; step++)
        count += is_free(region, (region->rover + step) % region->sectors.count);
    return count;
}

uint32_t region_free_pages(const struct region *region)
{
    return count_free(region, SIZE_MAX);
}

bool region_read(const struct region *region, uint32_t vda, uint8_t data[PAGE_BYTES],
                 struct error *err)
{
    return disk_read(region->disk, region->sectors.first + vda, data, err);
}

void region_write(const struct region *region, uint32_t vda, const struct label *label,
                  const uint8_t *data)
{
    disk_write(region->disk, region->sectors.first + vda, label, data);
}

uint16_t region_take(struct region *region)
{
    uint32_t count = region->sectors.count, found = 0;
    for (uint32_t step = 0; step < count; step++) {
        uint32_t vda = (region->rover + step) % count;
        if (!is_free(region, vda))
            continue;
        bool is_best = step == 0 || disk_is_fresh(region->disk, region->sectors.first + vda);
        if (is_best || !found)
            found = vda;
        if (is_best)
            break;
    }
    if (found) {
        region_write(region, found, &(struct label){0}, NULL);
        region->rover = found + 1;
    }
    return (uint16_t)found;
}

bool region_seek_run(struct region *region, uint32_t count)
{
    for (uint32_t vda = 1, length = 0; vda < region->sectors.count; vda++) {
        bool serves = is_free(region, vda) &&
                      (length > 0 || disk_is_fresh(region->disk, region->sectors.first + vda));
        length = serves ? length + 1 : 0;
        if (length == count) {
            region->rover = vda + 1 - count;
            return true;
        }
    }
    return false;
}

bool label_belongs_to(const struct label *label, struct file_pointer pointer)
{
    return label->serial == pointer.serial && label->version == pointer.version &&
           !label_is_free(label) && !label_is_bad(label);
}

void chain_append(struct page_chain *chain, uint32_t vda)
{
    if ((chain->count & (chain->count - 1)) == 0)
        chain->pages = reallocate(chain->pages, 2 * chain->count + 1, sizeof *chain->pages);
    chain->pages[chain->count++] = (uint16_t)vda;
}

void chain_free(struct page_chain *chain)
{
    free(chain->pages);
    *chain = (struct page_chain){0};
}

bool chain_follow(const struct region *region, struct file_pointer pointer,
                  struct page_chain *chain, struct error *err)
{
    uint16_t full = shape_page_bytes(&region->disk->shape);
    *chain = (struct page_chain){.pointer = pointer};
    for (uint32_t vda = pointer.leader; vda > 0 && vda < region->sectors.count;) {
        struct label label = region_label(region, vda);
        if (!label_belongs_to(&label, pointer) || label.page != chain->count ||
            label.bytes > full || (label.next != 0 && label.page > 0 && label.bytes < full))
            break;
        chain_append(chain, vda);
        chain->size += label.page > 0 ? label.bytes : 0;
        if (label.next == 0 && label.page > 0)
            return true;
        vda = region_vda(region, label.next);
    }
    return error_set(err, FAULT_DAMAGED, "its page %zu is missing", chain->count);
}

static uint32_t address_of(const struct region *region, uint32_t vda)
{
    return shape_address(&region->disk->shape, region->sectors.first + vda);
}

struct label chain_label(const struct region *region, const struct page_chain *chain, size_t page)
{
    uint16_t full = shape_page_bytes(&region->disk->shape);
    bool is_last = page + 1 == chain->count;
    return (struct label){.serial = chain->pointer.serial,
                          .version = chain->pointer.version,
                          .bytes = (uint16_t)(is_last ? chain->size % full : full),
                          .page = (uint16_t)page,
                          .previous = page > 0 ? address_of(region, chain->pages[page - 1]) : 0,
                          .next = is_last ? 0 : address_of(region, chain->pages[page + 1])};
}

void chain_set_hints(const struct region *region, const struct page_chain *chain, uint8_t *leader)
{
    struct label last = chain_label(region, chain, chain->count - 1);
    leader_set_hints(leader, chain->pages[last.page], last.page, last.bytes);
}

bool file_pointer_read(const struct region *region, struct file_pointer pointer,
                       struct writer *contents, struct error *err)
{
    struct page_chain chain;
    bool read = chain_follow(region, pointer, &chain, err);
    for (size_t page = 1; read && page < chain.count; page++) {
        uint8_t data[PAGE_BYTES];
        read = region_read(region, chain.pages[page], data, err) ||
               error_prefix(err, "page %zu", page);
        write_bytes(contents, data, region_label(region, chain.pages[page]).bytes);
    }
    chain_free(&chain);
    return read;
}

void chain_cut(const struct region *region, struct page_chain *chain, size_t count)
{
    while (chain->count > count)
        region_write(region, chain->pages[--chain->count], &LABEL_FREE, NULL);
}

static MAY_YIELD void write_if_different(const struct region *region,
                                         const struct page_chain *chain, size_t page,
                                         const uint8_t data[PAGE_BYTES])
{
    uint32_t vda = chain->pages[page];
    struct label label = chain_label(region, chain, page), old_label = region_label(region, vda);
    uint8_t old[PAGE_BYTES];
    struct error ignored;
    if (!labels_equal(&label, &old_label) || !region_read(region, vda, old, &ignored) ||
        memcmp(old, data, label.bytes) != 0)
        region_write(region, vda, &label, data);
}

bool chain_write(struct region *region, struct page_chain *chain, uint8_t leader[PAGE_BYTES],
                 struct reader contents, struct error *err)
{
    uint16_t full = shape_page_bytes(&region->disk->shape);
    size_t count = contents.left / full + 2,
           room = chain->count + count_free(region, count - MIN(count, chain->count));
    if (count > room)
        return error_set(err, FAULT_FULL, "it needs %zu pages, and %s has room for %zu", count,
                         region->disk->path, room);
    chain_cut(region, chain, count);
    while (chain->count < count)
        chain_append(chain, region_take(region));
    chain->pointer.leader = chain->pages[0];
    chain->size = (uint32_t)contents.left;
    chain_set_hints(region, chain, leader);
    write_if_different(region, chain, 0, leader);
    for (size_t page = 1; page < count; page++) {
        uint8_t data[PAGE_BYTES] = {0};
        read_bytes(&contents, data, MIN(contents.left, full));
        write_if_different(region, chain, page, data);
    }
    return true;
}

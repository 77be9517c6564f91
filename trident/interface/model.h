/* The drives we emulate, and the two ways of naming a sector: by number, counting from 0, and by
 * the real address (cylinder, head, sector) that headers, labels and DCBs hold. */
#pragma once

#include "base/util.h"

enum { PAGE_BYTES = 2048, MOST_UNITS_PER_PACK = 3 };

#define NO_SECTOR UINT32_MAX

struct model {
    const char *name;
    uint16_t number; /* as packs and disk descriptors record it */
    uint16_t cylinders, heads, sectors;
};

struct run {
    uint32_t first, count;
};

const struct model *model_at(size_t index); /* NULL after the last */
const struct model *model_named(const char *name);
const struct model *model_numbered(unsigned number);

uint32_t model_cylinder_sectors(const struct model *model);
uint32_t model_sectors(const struct model *model);

uint32_t model_address(const struct model *model, uint32_t sector);
uint32_t model_sector(const struct model *model, uint32_t address); /* or NO_SECTOR */

/* A file system has 16-bit page numbers, so a large pack is divided into units. */
unsigned model_whole_units(const struct model *model);
uint32_t model_usable_sectors(const struct model *model); /* in those */
unsigned model_unit_of(const struct model *model, uint32_t sector);
struct run model_unit(const struct model *model, unsigned unit);

static inline bool run_holds(struct run run, uint32_t sector)
{
    return sector - run.first < run.count;
}

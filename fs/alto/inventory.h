/* The files on a disk: those that SysDir names, or on an IFS's pack those that have leaders. */
#pragma once

#include "fs/alto/volume.h"

struct item {
    char name[NAME_SIZE]; /* without an Alto name's final period; it may be any bytes */
    struct region region;
    struct file_pointer pointer;
};

struct inventory {
    struct item *items; /* by name */
    size_t count;
    uint32_t free_pages;
    bool is_ifs;
};

enum { ANY_REGION = -1 }; /* the first; or on an IFS's pack, all that it uses */

MAY_YIELD bool region_is_ifs(const struct region *region);

/* The caller frees the items, even after a failure. */
MAY_YIELD bool inventory_take(struct disk *disk, int region, struct inventory *inventory,
                              struct error *err);

/* Case-blind, with * for any characters. An IFS name matches with or without its version. */
bool item_matches(const struct item *item, const char *pattern);

MAY_YIELD int64_t item_created(const struct item *item); /* or TIME_UNSET */

/* The Scavenger for a plain Alto disk. It trusts the labels, then SysDir, and nothing else. */
#pragma once

#include "base/error.h"
#include "fs/alto/chain.h"

/* Makes the region a legal file system, in the disk's unsaved changes. `found` hears of each fault;
 * stale hints are common on sound disks, and are mended without remark. */
MAY_YIELD bool region_repair(const struct region *region, void (*found)(void *, const char *line),
                             void *argument, struct error *err);

/* Finds files by something other than their names. Each search has an index, which is made when it
 * is first needed. They give FAULT_NOT_FOUND when there is no such file. */
#pragma once

#include "fs/catalog/catalog.h"

/* The first or the last in the range whose FILE_PATH_FLAGS are these, which must not be none. */
bool catalog_find_by_path_flags(struct catalog *catalog, const struct key_range *range,
                                uint32_t flags, bool takes_last, struct file_info *file,
                                struct error *err);

/* Of the files marked FILE_PRINTED in the range, the one with the lowest identity above `after`. */
bool catalog_next_printed(struct catalog *catalog, const struct key_range *range, uint64_t after,
                          struct file_info *file, struct error *err);
bool catalog_printed_usage(struct catalog *catalog, const struct key_range *range,
                           struct usage *usage, struct error *err); /* reads each of them */

/* These find another file of that name, in that range of its versions, with other contents. */
enum namesake_search {
    NAMESAKE_LIVE_OF_ITS_DATE, /* of creation. Version 1 is never found */
    NAMESAKE_DELETED_OF_ITS_DATE,
    NAMESAKE_DELETED_LAST, /* by the host's clock */
};
bool catalog_find_namesake(struct catalog *catalog, enum namesake_search search,
                           const struct file_info *file, const struct key_range *versions,
                           struct file_info *other, struct error *err);

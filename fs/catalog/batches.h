/* Reads the catalog many files at a time. */
#pragma once

#include "fs/catalog/catalog.h"

/* The first files of the range, in order. Fewer than `most` means that there are no more. */
bool catalog_read_batch(struct catalog *catalog, const struct key_range *range,
                        struct file_info *files, size_t most, size_t *count, struct error *err);

/* SysDir's contents, in memory. */
#pragma once

#include "fs/alto/formats.h"
#include "fs/names/names.h"

struct directory_entry {
    struct file_pointer pointer;
    char name[NAME_SIZE]; /* as stored, which may be any bytes */
    size_t at, end;
};

/* Finds the next file after `entry`, which starts as zeros. After false, `entry->end` is the
 * directory's length unless the rest of it makes no sense. */
bool directory_next(const struct writer *directory, struct directory_entry *entry);

/* These are for directory_index.c. The first takes the first room at or after the entry at `from`,
 * and returns where that is. */
size_t directory_insert(struct writer *directory, size_t from, struct file_pointer pointer,
                        const char *name);
void directory_erase(struct writer *directory, const struct directory_entry *entry);

/* Adds the final period, if it lacks one. */
bool alto_name_make(const char *given, char name[ALTO_NAME_SIZE], struct error *err);

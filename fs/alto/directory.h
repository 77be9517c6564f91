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

/* Ignoring case, and with or without the final period. */
bool directory_find(const struct writer *directory, const char *name,
                    struct directory_entry *entry);

void directory_add(struct writer *directory, struct file_pointer pointer, const char *name);
void directory_remove(struct writer *directory, const struct directory_entry *entry);

/* Adds the final period, if it lacks one. */
bool alto_name_make(const char *given, char name[ALTO_NAME_SIZE], struct error *err);

/* Finds SysDir's entries without reading through them all, and keeps up as they are changed. */
#pragma once

#include "fs/alto/directory.h"

/* Zero suits a directory that has no files. */
struct directory_index {
    void *names, *pointers; /* tsearch() trees */
    /* For an entry of each length in words, where the search for room may begin. */
    size_t room_from[NAME_SIZE];
};

void directory_index_fill(struct directory_index *index, const struct writer *directory);
void directory_index_free(struct directory_index *index);

/* Ignoring case, and with or without the final period. */
bool directory_find(const struct directory_index *index, const struct writer *directory,
                    const char *name, struct directory_entry *entry);

bool directory_has_leader(const struct directory_index *index, struct file_pointer pointer);
bool directory_has_identity(const struct directory_index *index, struct file_pointer pointer);

void directory_add(struct directory_index *index, struct writer *directory,
                   struct file_pointer pointer, const char *name);
void directory_remove(struct directory_index *index, struct writer *directory,
                      const struct directory_entry *entry);

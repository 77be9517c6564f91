/* Keys whose byte order is the listing order: case-blind, a directory's own files before its
 * sub-directories, versions by number. */
#pragma once

#include "fs/names/names.h"

struct key {
    uint8_t bytes[NAME_SIZE + 24]; /* with room for what tells deleted namesakes apart */
    size_t length;
};

/* From one key up to, but not including, another. */
struct key_range {
    struct key from, to;
};

int key_compare(const struct key *a, const struct key *b);
int names_compare(const char *a, const char *b); /* by their keys */

struct key key_of(const char *name);
struct key key_after(const char *name);

struct key_range keys_of_versions(const char *stem, unsigned lowest, unsigned highest);

/* The names that start with some text lie in two ranges, of which the first may be empty. */
void keys_with_prefix(const char *prefix, struct key_range ranges[2]);

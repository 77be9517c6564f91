/* The parts of the last run's manifest that this run would write again exactly as they are. It
 * takes them over whole, and its later steps pass over their files. On most nights that is nearly
 * all of them. */
#pragma once

#include "fs/backup/manifest.h"
#include "fs/backup/snapshot.h"

struct unchanged_part {
    struct manifest_part part;
    char last[NAME_SIZE];
    bool follows_on; /* from the one before it */
};

/* Zero is none. */
struct unchanged_parts {
    struct unchanged_part *all; /* in listing order */
    size_t count;
    uint64_t pack;            /* that they are on */
    struct manifest totals;   /* of their files */
    struct number_set others; /* the rest of that manifest's parts, by part_number() */
};

void unchanged_parts_add(struct unchanged_parts *parts, const struct manifest_part *part,
                         const struct copy *entries, size_t count, bool follows_on);
void unchanged_parts_free(struct unchanged_parts *parts);

/* Goes through the snapshot's files that lie outside them. */
struct changed_files {
    struct snapshot_reader reader;
    const struct unchanged_parts *parts;
    size_t parts_passed;
};

struct changed_files *changed_files_open(struct snapshot *snapshot,
                                         const struct unchanged_parts *parts); /* to be freed */

/* As snapshot_peek() and snapshot_read(). */
MAY_YIELD bool changed_files_peek(struct changed_files *files, struct file_info *file,
                                  struct error *err);
MAY_YIELD bool changed_files_read(struct changed_files *files, struct file_info *file,
                                  struct error *err);

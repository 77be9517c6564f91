/* What was found on a backup pack. Finding it means reading every file's leader, so the notes are
 * kept from one use of the backup to the next, for as long as the host says that the pack's file
 * has not changed. */
#pragma once

#include "fs/backup/manifest.h"
#include "fs/volume/structure.h"

#include <sys/queue.h>

/* Any write to a file changes this. It is all zero if that cannot be relied on. */
struct file_stamp {
    int64_t device, inode, size, changed_seconds, changed_nanoseconds;
};

/* A head or a part. */
struct noted_file {
    char name[sizeof PART_DIRECTORY + PART_DIGEST_DIGITS + sizeof "!1"];
    uint32_t unit, leader, serial, size, flags;
    int64_t written;
};

struct pack_notes {
    struct home home;
    uint64_t commit_number;
    uint32_t free_pages;
    bool may_have_lost;
    uint32_t highest_copy_run;
    struct writer copies;       /* a 32-bit hash of each one's name, in order */
    struct writer heads, parts; /* of struct noted_file */

    struct file_stamp stamp;
    unsigned users;
    LIST_ENTRY(pack_notes) sibling;
};

MAY_YIELD struct file_stamp file_stamp_of(const char *path);

/* Notes that these two give must be released. The first needs a pack with a whole catalog, and
 * leaves the stamp to its caller. */
MAY_YIELD struct pack_notes *pack_notes_take(struct volume *pack, struct error *err);
struct pack_notes *pack_notes_recall(struct file_stamp stamp); /* or NULL */
void pack_notes_release(struct pack_notes *notes);             /* NULL will do */

void pack_notes_free_unused(void);
void pack_notes_distrust_all(void); /* so that none is recalled again */

bool pack_notes_have_copy(const struct pack_notes *notes, const struct copy *copy);
struct file_info noted_file_info(const struct noted_file *noted);

/* Enters the heads and parts in the catalog of a pack that was opened without one. */
MAY_YIELD void pack_notes_fill_catalog(const struct pack_notes *notes, struct volume *pack);

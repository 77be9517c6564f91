/* The index from names to leaders, in SQLite. It holds nothing that the packs do not, so no change
 * waits for it to reach the disk. It is saved now and then, and checked against the packs. */
#pragma once

#include "base/bytes.h"
#include "fs/names/file.h"
#include "fs/names/keys.h"

struct usage {
    uint64_t files, pages;
};

/* `broken` is called when the catalog fails in use and needs rebuilding. With no path, it is kept
 * in memory. */
struct catalog *catalog_new(const char *path, void (*broken)(void *), void *argument);

/* A stamp says what state the packs are in. With one, the catalog is saved for the next start. */
void catalog_free(struct catalog *catalog, const struct writer *stamp);

/* Goes back to the catalog as it was last saved, if that is intact. It is not yet trusted. */
MAY_YIELD bool catalog_open_saved(struct catalog *catalog, struct error *err);

/* Moves out the stamp with which it was closed. One that was saved while in use has none. */
void catalog_take_stamp(struct catalog *catalog, struct writer *stamp);

/* Saves it as it is at the call. It may be used and changed while that goes on. */
MAY_YIELD bool catalog_save(struct catalog *catalog);
uint64_t catalog_unsaved_changes(const struct catalog *catalog);
bool catalog_is_in_memory(const struct catalog *catalog);

/* It has been found wrong, so the saved one must not be opened again. */
void catalog_condemn(struct catalog *catalog);

/* Starts an empty one; in memory, if the last one failed on disk. Lookups fail as transient from
 * catalog_distrust() or catalog_reset() until catalog_trust(). */
bool catalog_reset(struct catalog *catalog, struct error *err);
void catalog_distrust(struct catalog *catalog);
bool catalog_trust(struct catalog *catalog); /* false if it broke while being filled */

void catalog_shed_cache(struct catalog *catalog);

/* A failure here needs nothing of the caller: the change is on the packs, and will be found. */
void catalog_put(struct catalog *catalog, const struct file_info *file);
void catalog_remove(struct catalog *catalog, const char *name);
void catalog_rename(struct catalog *catalog, const char *old_name, const struct file_info *file);

/* Hears of each of those just before it is made. `new_name` is NULL except for a rename. */
struct catalog_observer {
    void (*will_change)(void *argument, const char *name, const char *new_name);
    void *argument;
};

void catalog_observe(struct catalog *catalog, struct catalog_observer observer);

/* Whether a backed-up file has been removed from that name since it was in that state, which tells
 * a deleted file from a lost one. A rebuild may forget that it has, but never invents it. */
bool catalog_was_removed(struct catalog *catalog, const struct file_info *file);
void catalog_mark_removals(struct catalog *catalog); /* those so far */
void catalog_forget_marked_removals(struct catalog *catalog);

/* For a rebuild. If the name was taken, the lower generation is left out and becomes `loser`, and
 * the higher becomes `file`. */
bool catalog_put_newest(struct catalog *catalog, struct file_info *file, struct file_info *loser);

/* These give FAULT_NOT_FOUND when there is none. */
bool catalog_first(struct catalog *catalog, const struct key_range *range, struct file_info *file,
                   struct error *err);
bool catalog_last(struct catalog *catalog, const struct key_range *range, struct file_info *file,
                  struct error *err);
bool catalog_find(struct catalog *catalog, const char *name, struct file_info *file,
                  struct error *err);

/* The first that World may not read. It costs the same however many others lie in the range. */
bool catalog_first_private(struct catalog *catalog, const struct key_range *range,
                           struct file_info *file, struct error *err);

/* Of one top-level directory, or with NULL of them all. */
bool catalog_usage(struct catalog *catalog, const char *directory, struct usage *usage,
                   struct error *err);

uint64_t catalog_highest_generation(struct catalog *catalog);

/* Read dates are noted here first, and reach the leaders in batches, a unit at a time. */
void catalog_note_read(struct catalog *catalog, const char *name, int64_t when);
void catalog_note_backup(struct catalog *catalog, const char *name, int64_t when); /* likewise */
size_t catalog_unsaved_reads(struct catalog *catalog, struct file_info *files, size_t most);
void catalog_read_saved(struct catalog *catalog, const struct file_info *file);

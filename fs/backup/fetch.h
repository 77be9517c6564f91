/* Gets a file's contents from the backup: from its own copy, or else from any other copy of them.
 */
#pragma once

#include "fs/backup/copies.h"

struct fetcher {
    struct shelf *shelf;
    uint64_t file_system;
    struct copy_index others; /* filled when first needed */
    bool has_others;
    uint32_t bad_copies; /* met so far */
};

/* Takes the contents of `stored`. It is called again for another copy only if the source failed. */
struct taker {
    MAY_YIELD bool (*take)(void *argument, struct volume *pack, const struct file_info *stored,
                           bool *source_failed, struct error *err);
    void *argument;
};

MAY_YIELD bool fetch_contents(struct fetcher *fetcher, const struct copy *copy, struct taker taker,
                              struct error *err);

/* The newest copy of that file's very contents, under whatever name. */
MAY_YIELD bool fetcher_find(struct fetcher *fetcher, const struct file_info *file,
                            struct copy *copy);

/* Tells the next run of any bad copies. */
MAY_YIELD void fetcher_end(struct fetcher *fetcher);
MAY_YIELD void note_bad_copies(const struct shelf *shelf, uint32_t count);

struct selected_copy {
    uint64_t pack;
    uint32_t index; /* in the view */
    bool is_of_lost_file;
};

/* The copies that a spec or a list of directories stands for, pack by pack; the caller frees them.
 * Either may be NULL. Those of lost files come last, after whatever has taken their names. */
struct selected_copy *view_select(const struct backup_view *view, const struct file_spec *spec,
                                  const char *directories, size_t *count);

bool view_has_name(const struct backup_view *view, const char *name);

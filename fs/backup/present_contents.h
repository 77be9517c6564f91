/* Whether the file system already has some contents under another name. The catalog has no index
 * for that, so a restore learns the answers in one pass, when it first needs them. */
#pragma once

#include "fs/accounts/fs_handle.h"
#include "fs/backup/number_set.h"

/* Zero knows nothing yet. */
struct present_contents {
    struct number_set anywhere;
    char stem[NAME_SIZE];
    struct number_set checksums; /* of that stem's versions */
    unsigned version_found;      /* last time; the next is likely to follow it */
};

/* With the same identity. */
MAY_YIELD bool contents_are_present(struct present_contents *known, struct fs *fs,
                                    const struct file_info *file);

/* With the same checksum, and readable, as some version of the file's name. */
MAY_YIELD bool contents_are_a_version(struct present_contents *known, struct fs *fs,
                                      const struct file_info *file);

void present_contents_add(struct present_contents *known, const struct file_info *restored);
void present_contents_free(struct present_contents *known);

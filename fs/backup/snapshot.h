/* The catalog as it was at one instant, while changes go on. Only entries that change are copied.
 */
#pragma once

#include "fs/accounts/fs_handle.h"

struct snapshot {
    struct fs *fs;
    struct catalog *earlier; /* each changed name's entry as it was; a size of NO_FILE if none */
    struct writer renames;   /* pairs of names, in order */
    unsigned rebuilds;
    bool is_spoilt;
};

/* There is one at a time, and it must stay where it is until it is dropped. */
MAY_YIELD bool snapshot_take(struct snapshot *snapshot, struct fs *fs, struct error *err);
void snapshot_drop(struct snapshot *snapshot); /* zero will do */

/* It lasts until the catalog is rebuilt. */
bool snapshot_check(const struct snapshot *snapshot, struct error *err);

struct key_range every_key(void);

enum { FILES_READ_AHEAD = 64 };

/* Goes through the files in listing order. */
struct snapshot_reader {
    struct snapshot *snapshot;
    struct key_range left; /* after those read ahead */
    struct file_info ahead[FILES_READ_AHEAD];
    size_t next, count;
};

void snapshot_reader_start(struct snapshot_reader *reader, struct snapshot *snapshot);
void snapshot_skip_past(struct snapshot_reader *reader, const char *name);

/* These give FAULT_NOT_FOUND when there is none. A peek leaves the file to be read, which can then
 * be done without waiting. */
MAY_YIELD bool snapshot_peek(struct snapshot_reader *reader, struct file_info *file,
                             struct error *err);
MAY_YIELD bool snapshot_read(struct snapshot_reader *reader, struct file_info *file,
                             struct error *err);
MAY_YIELD bool snapshot_find(struct snapshot *snapshot, const char *name, struct file_info *file,
                             struct error *err);

/* What has become of the file that had that name, through any renames. */
MAY_YIELD bool snapshot_follow(const struct snapshot *snapshot, const char *name,
                               struct file_info *now, struct error *err);

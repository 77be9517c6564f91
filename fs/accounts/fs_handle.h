/* The handle that the floors from here up pass about. It has one pointer to each floor's state,
 * which only that floor can look into. */
#pragma once

#include "fs/volume/volume.h"

struct fs {
    struct volume *volume;
    struct accounts *accounts;
    struct open_files *open_files;
};

static inline struct catalog *fs_catalog(const struct fs *fs)
{
    return volume_catalog(fs->volume);
}

static inline bool fs_is_ready(const struct fs *fs)
{
    return volume_is_ready(fs->volume);
}

static inline MAY_YIELD bool fs_wait_until_ready(struct fs *fs, struct error *err)
{
    return volume_wait_until_ready(fs->volume, err);
}

static inline uint64_t fs_identity(const struct fs *fs)
{
    return volume_identity(fs->volume);
}

static inline int64_t fs_created(const struct fs *fs)
{
    return volume_created(fs->volume);
}

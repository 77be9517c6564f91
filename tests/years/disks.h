/* What the simulation shares with its own build of tridentd, through a mapped file. */
#pragma once

#include "base/util.h"

#define DISKS_VARIABLE "IFS_YEARS_DISKS"
#define BACKUP_FOLDER_NAME "backup-disk"

struct disk {
    bool is_filling; /* and so has only `room` bytes left */
    _Atomic int64_t room;
    uint32_t
        fails_one_read_in; /* or 0. The salt and the place decide which, so a retry fails too */
    uint32_t salt;
};

struct disks {
    struct disk data, backup;
    bool has_crashed; /* tridentd ends at its next write */
};

struct disks *disks_map(const char *path);

/* A unit: the part of a pack that is one TFS file system. Each file lies on one. */
#pragma once

#include "fs/volume/ledger.h"
#include "fs/volume/volume.h"
#include "trident/client/drive.h"

#include <limits.h>

struct unit {
    struct drive_handle *drive;
    uint32_t number; /* in the file system */
    unsigned index;  /* on its pack */
    struct run sectors;
    uint32_t last_serial, last_reserved_serial;
    struct mutex descriptor; /* held to rewrite its DiskDescriptor */
    bool changed;            /* since the DiskDescriptor's bit table was written */
    bool shunned;            /* for new files, since it cannot give out serial numbers */
};

static inline uint32_t unit_room(const struct unit *unit)
{
    return unit->drive->room[unit->index];
}

static inline bool unit_is_writable(const struct unit *unit)
{
    return !unit->drive->switches.read_only && !unit->drive->switches.off_line;
}

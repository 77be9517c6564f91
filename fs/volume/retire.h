/* What becomes of a file that loses its name: it is freed, or kept as a deleted file.
 *
 * A replaced file that cannot be retired now, because its pack cannot be written, is a leftover.
 * Its leader still claims the name, and only the newer file keeps a rebuild from believing that.
 * So a name is not given up until its leftovers are retired.
 *
 * All of these are called within a change or a rebuild. */
#pragma once

#include "fs/volume/unit.h"

enum fate {
    FATE_FREE,
    FATE_KEEP, /* if it is a user's file, and deleted files are kept at all */
};

/* The caller then takes the name out of the catalog. */
MAY_YIELD bool file_retire(struct volume *volume, const struct file_info *file, enum fate fate,
                           struct error *err);

/* For a file whose name a newer one durably holds. The first leaves a leftover if it must. */
MAY_YIELD void replaced_file_retire(struct volume *volume, const struct file_info *file,
                                    enum fate fate);
void leftover_note(struct volume *volume, const struct file_info *file, enum fate fate);

MAY_YIELD bool leftovers_retire(struct volume *volume, const struct key_range *range,
                                struct error *err);
MAY_YIELD bool leftovers_retire_named(struct volume *volume, const char *name, struct error *err);
MAY_YIELD void leftovers_retire_all(struct volume *volume); /* those that can be */

/* How long the server has run, in all its runs. It never runs ahead of real time, whatever the
 * host's clock says, and a crash sets it back no further than the latest delete. */
micros volume_uptime(const struct volume *volume);
void volume_uptime_skip_to(struct volume *volume, micros uptime); /* unless it is later already */

/* Whether a file that is being imported is there already, and what to store it as if not. */
#pragma once

#include "fs/files/parcel.h"

enum parcel_fate {
    PARCEL_IS_PRESENT,
    PARCEL_IS_NEW,
    PARCEL_IS_DISPLACED, /* its version holds something else, so it is to be the next */
};

struct fs;

/* Compares it with the versions that there are. `spec` is what to store it as. */
MAY_YIELD bool parcel_judge(struct fs *fs, const struct parcel *parcel, enum parcel_fate *fate,
                            struct file_spec *spec, struct error *err);

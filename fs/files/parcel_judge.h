/* Whether a file that is being imported is there already, and what to store it as if not. */
#pragma once

#include "fs/files/parcel.h"

enum parcel_fate {
    PARCEL_IS_PRESENT,
    PARCEL_IS_NEW,
    PARCEL_IS_DISPLACED, /* its version holds something else, so it is to be the next */
};

/* What one import knows of the versions of a name that has many, so that it need not go through
 * them all in the catalog for each that arrives. Zero is empty. */
struct version_index {
    char stem[NAME_SIZE];
    struct version_table *table;
    bool is_in_use;
};

void version_index_note(struct version_index *index, const struct file_info *stored);
void version_index_free(struct version_index *index);

struct parcel_case {
    struct fs *fs;
    const struct parcel *parcel;
    const uint8_t *contents; /* NULL if its fingerprint is to stand for them */
    struct version_index *index;
};

/* Whether no file has that name and version, so that judging it would read nothing. */
bool parcel_is_new_number(const struct parcel_case *arrival);

/* Compares it with the versions that there are. `spec` is what to store it as. */
MAY_YIELD bool parcel_judge(const struct parcel_case *arrival, enum parcel_fate *fate,
                            struct file_spec *spec, struct error *err);

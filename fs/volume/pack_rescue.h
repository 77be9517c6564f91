/* For a file system that will not open because one of its packs is old, missing or ruined. After
 * either, files may be lost, and a reload brings them back. */
#pragma once

#include "fs/volume/volume.h"

#include <limits.h>

/* Lets an older copy of a pack serve with the others. */
MAY_YIELD bool pack_accept_older(const struct volume_options *options, unsigned number,
                                 struct error *err);

/* Puts an empty pack in its place. What is left of the old one is renamed to `kept`, which is empty
 * if there was nothing. Without `even_if_sound`, one that opens gives FAULT_EXISTS. */
MAY_YIELD bool pack_replace(const struct volume_options *options, unsigned number,
                            bool even_if_sound, char kept[PATH_MAX], struct error *err);

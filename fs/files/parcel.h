/* A file's description on its way in from the host, or out to it. Its contents follow it. */
#pragma once

#include "base/stream.h"
#include "fs/names/file.h"

enum { FINGERPRINT_BYTES = 32, LARGEST_FILE = UINT16_MAX * PAGE_BYTES };

/* An import's server holds a file of up to this size in memory, and compares its very bytes, so it
 * needs no fingerprint. Release 2.0 did not, so ifsadm attaches these words to its request, and a
 * server that does repeats them as it says to go ahead. */
enum { LARGEST_HELD_FILE = 1024 * 1024 };
#define HOLDS_SMALL_FILES "holds small files"

struct parcel {
    struct file_info file; /* an empty name ends the parcels */
    uint32_t is_plain;     /* the name's version means nothing, or need not be shown */
    uint32_t has_protection;
    uint8_t fingerprint[FINGERPRINT_BYTES];
    uint32_t base_length;      /* of the part of the name that an export leaves out */
    uint32_t has_folders_name; /* even with its version, as a!1 has beside a!1>b */
};

void fingerprint_of(const void *bytes, size_t size, uint8_t fingerprint[FINGERPRINT_BYTES]);

MAY_YIELD void parcel_write(struct stream *stream, const struct parcel *parcel);
MAY_YIELD bool parcel_read(struct stream *stream, struct parcel *parcel, struct error *err);

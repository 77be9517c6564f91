/* A file's description on its way in from the host, or out to it. Its contents follow it. */
#pragma once

#include "base/stream.h"
#include "fs/names/file.h"

enum { FINGERPRINT_BYTES = 32, LARGEST_FILE = UINT16_MAX * PAGE_BYTES };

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

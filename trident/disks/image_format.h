/* ContrAlto's disk images: a record for each sector, with every word's low byte first. */
#pragma once

#include "trident/disks/shape.h"

/* An image has no header, so only its size or its extension tells its shape. */
bool image_shape_of_size(uint64_t size, struct shape *shape);
bool image_shape_of_name(const char *path, struct shape *shape);
const char *image_extension(const struct shape *shape); /* NULL if no emulator takes that shape */

size_t image_record_bytes(const struct shape *shape);
size_t image_size(const struct shape *shape);

/* ContrAlto turns each Trident track by one sector, and other programs do not. `first_track` tells
 * which this is; with NULL, it is ContrAlto's way. */
unsigned image_rotation(const struct shape *shape, const uint8_t *first_track);
size_t image_offset(const struct shape *shape, unsigned rotation, uint32_t sector);

void image_decode_label(const struct shape *shape, const uint8_t *record, uint8_t *label);
void image_decode_data(const struct shape *shape, const uint8_t *record, uint8_t *data);
void image_encode(const struct shape *shape, const struct whole_sector *sector, uint8_t *record);

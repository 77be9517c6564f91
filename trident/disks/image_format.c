/* Where each sector lies in an emulator's disk image. */
#include "trident/disks/image_format.h"

#include "base/bytes.h"
#include "base/text.h"

enum { HEADER_AT = 2, LABEL_AT = HEADER_AT + HEADER_BYTES };

static const struct {
    const char *extension, *shape;
} kinds[] = {{".dsk", "diablo31"}, {".dsk44", "diablo44"}, {".dsk80", "t80"}, {".dsk300", "t300"}};

bool image_shape_of_size(uint64_t size, struct shape *shape)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (shape_named(kinds[i].shape, shape) && image_size(shape) == size)
            return true;
    return false;
}

bool image_shape_of_name(const char *path, struct shape *shape)
{
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < COUNT_OF(kinds); i++)
        if (text_same(extension, kinds[i].extension))
            return shape_named(kinds[i].shape, shape);
    return false;
}

const char *image_extension(const struct shape *shape)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (text_same(shape_name(shape), kinds[i].shape))
            return kinds[i].extension;
    return NULL;
}

size_t image_record_bytes(const struct shape *shape)
{
    return LABEL_AT + shape_label_bytes(shape) + shape_page_bytes(shape);
}

size_t image_size(const struct shape *shape)
{
    return shape_sectors(shape) * image_record_bytes(shape);
}

static void copy_swapped(uint8_t *to, const uint8_t *from, size_t size)
{
    for (size_t at = 0; at < size; at += 2) {
        to[at] = from[at + 1];
        to[at + 1] = from[at];
    }
}

unsigned image_rotation(const struct shape *shape, const uint8_t *first_track)
{
    uint8_t second_header[HEADER_BYTES] = {0};
    if (first_track)
        copy_swapped(second_header, first_track + image_record_bytes(shape) + HEADER_AT,
                     HEADER_BYTES);
    return !shape->is_diablo && get_be32(second_header) != 1;
}

size_t image_offset(const struct shape *shape, unsigned rotation, uint32_t sector)
{
    uint32_t in_track = sector % shape->sectors;
    return (sector - in_track + (in_track + rotation) % shape->sectors) * image_record_bytes(shape);
}

void image_decode_label(const struct shape *shape, const uint8_t *record, uint8_t *label)
{
    copy_swapped(label, record + LABEL_AT, shape_label_bytes(shape));
}

void image_decode_data(const struct shape *shape, const uint8_t *record, uint8_t *data)
{
    copy_swapped(data, record + LABEL_AT + shape_label_bytes(shape), shape_page_bytes(shape));
}

void image_encode(const struct shape *shape, const struct whole_sector *sector, uint8_t *record)
{
    uint8_t header[HEADER_BYTES];
    put_be32(header, sector->address);
    put_be16(record, 0);
    copy_swapped(record + HEADER_AT, header, HEADER_BYTES);
    copy_swapped(record + LABEL_AT, sector->label, shape_label_bytes(shape));
    copy_swapped(record + LABEL_AT + shape_label_bytes(shape), sector->data,
                 shape_page_bytes(shape));
}

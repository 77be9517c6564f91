/* Reads and writes disk images in the format that CopyDisk sends. */
#include "trident/disks/bfs_format.h"

#include "base/text.h"

enum { KIND_TRIDENT = 2, KIND_DIABLO = 012 };

bool bfs_has_extension(const char *path)
{
    const char *extension = strrchr(path, '.');
    return extension && text_has_word(".bfs .disk .copydisk", extension);
}

bool bfs_read_block(struct reader *file, uint16_t *type, struct reader *body)
{
    size_t size = (size_t)2 * read_be16(file);
    *type = read_be16(file);
    if (size < BFS_HEAD_BYTES)
        return false;
    *body = reader_over(read_span(file, size - BFS_HEAD_BYTES), size - BFS_HEAD_BYTES);
    return !file->failed;
}

bool bfs_looks_like(const uint8_t *start, size_t length)
{
    struct reader file = reader_over(start, length), body;
    uint16_t type;
    struct shape shape;
    struct error ignored;
    return bfs_read_block(&file, &type, &body) && type == BFS_SHAPE &&
           bfs_read_shape(body, &shape, &ignored);
}

bool bfs_read_shape(struct reader body, struct shape *shape, struct error *err)
{
    uint16_t kind = read_be16(&body);
    shape->is_diablo = kind == KIND_DIABLO;
    shape->cylinders = read_be16(&body);
    shape->heads = read_be16(&body);
    shape->sectors = read_be16(&body);
    /* Before November 1980 there was no count of drives. */
    shape->drives = shape->is_diablo && body.left > 0 ? read_be16(&body) : 1;
    if (kind != KIND_DIABLO && kind != KIND_TRIDENT)
        return error_set(err, FAULT_INVALID, "disk type %u is neither a Diablo nor a Trident",
                         kind);
    return (!body.failed && shape_is_legal(shape)) ||
           error_set(err, FAULT_INVALID, "no disk has that shape");
}

bool bfs_read_page(struct reader body, const struct shape *shape, struct whole_sector *sector,
                   struct error *err)
{
    *sector = (struct whole_sector){.address = read_be32(&body)};
    if (shape->is_diablo)
        sector->address &= UINT16_MAX;
    read_bytes(&body, sector->label, shape_label_bytes(shape));
    if (body.left > 0)
        read_bytes(&body, sector->data, shape_page_bytes(shape));
    if (body.failed || body.left > 0)
        return error_set(err, FAULT_INVALID, "a page has the wrong length");
    return shape_sector(shape, sector->address) != NO_SECTOR ||
           error_set(err, FAULT_INVALID, "a page's address, %o, is off the disk", sector->address);
}

struct run bfs_range(const struct shape *shape, uint32_t first, uint32_t last)
{
    uint32_t from = shape_sector(shape, first),
             to = MIN(shape_sector(shape, last), shape_sectors(shape) - 1);
    from = MAX(from == NO_SECTOR ? 0 : from, bfs_first_sector(shape));
    return (struct run){from, to >= from ? to - from + 1 : 0};
}

static void write_head(struct writer *w, enum bfs_type type, size_t body_bytes)
{
    write_be16(w, (uint16_t)((BFS_HEAD_BYTES + body_bytes) / 2));
    write_be16(w, (uint16_t)type);
}

void bfs_write_shape(struct writer *w, const struct shape *shape)
{
    write_head(w, BFS_SHAPE, shape->is_diablo ? 10 : 8);
    write_be16(w, shape->is_diablo ? KIND_DIABLO : KIND_TRIDENT);
    write_be16(w, shape->cylinders);
    write_be16(w, shape->heads);
    write_be16(w, shape->sectors);
    if (shape->is_diablo)
        write_be16(w, shape->drives);
}

void bfs_write_page(struct writer *w, const struct shape *shape, const struct whole_sector *sector)
{
    struct label label = shape_decode_label(shape, sector->label);
    size_t data_bytes = label_is_free(&label) ? 0 : shape_page_bytes(shape);
    write_head(w, BFS_PAGE, HEADER_BYTES + shape_label_bytes(shape) + data_bytes);
    write_be32(w, sector->address);
    write_bytes(w, sector->label, shape_label_bytes(shape));
    write_bytes(w, sector->data, data_bytes);
}

void bfs_write_end(struct writer *w)
{
    write_head(w, BFS_END, 0);
}

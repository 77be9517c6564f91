/* The bytes of an Alto's leader pages, directory entries and DiskDescriptor. */
#include "fs/alto/formats.h"

#include <ctype.h>

enum { ENTRY_HEAD_BYTES = 12, LONGEST_FREE_ENTRY = 200 };

enum { SHARED_PART_BYTES = 32, TFS_VERSION = 2, HINTS_AT = 2 * 246 };

enum { PROPERTIES_PLACE = 26 << 8 | 210 };

bool alto_name_allows(char c)
{
    return isalnum((unsigned char)c) || (c && strchr("+-.!$", c));
}

size_t entry_bytes(const char *name)
{
    return ENTRY_HEAD_BYTES + strlen(name) / 2 * 2 + 2;
}

static void write_pointer(struct writer *w, struct file_pointer pointer)
{
    write_be32(w, pointer.serial);
    write_be16(w, pointer.version);
    write_be16(w, 0);
    write_be16(w, pointer.leader);
}

void entry_write(struct writer *w, struct file_pointer pointer, const char *name)
{
    write_be16(w, (uint16_t)(ENTRY_IS_FILE | entry_bytes(name) / 2));
    write_pointer(w, pointer);
    write_bcpl(w, name, entry_bytes(name) - ENTRY_HEAD_BYTES);
}

void entries_write_free(struct writer *w, size_t bytes)
{
    for (size_t part; (part = MIN(bytes / 2 * 2, LONGEST_FREE_ENTRY)) > 0; bytes -= part) {
        write_be16(w, (uint16_t)(part / 2));
        write_zeros(w, part - 2);
    }
}

size_t descriptor_table_at(const struct shape *shape)
{
    return shape->is_diablo ? SHARED_PART_BYTES : PAGE_BYTES;
}

uint32_t descriptor_bytes(const struct shape *shape, uint32_t pages)
{
    return (uint32_t)descriptor_table_at(shape) + ROUND_UP(pages, 16) / 8;
}

void descriptor_start(const struct shape *shape, struct run sectors, uint8_t *bytes)
{
    uint32_t per_cylinder = (uint32_t)shape->heads * shape->sectors;
    struct writer w = writer_over(bytes, descriptor_table_at(shape));
    write_be16(&w, shape->drives);
    write_be16(&w, (uint16_t)(shape->is_diablo ? sectors.count / per_cylinder / shape->drives
                                               : shape->cylinders));
    write_be16(&w, shape->heads);
    write_be16(&w, shape->sectors);
    write_zeros(&w, 6);
    write_be16(&w, (uint16_t)DIVIDE_UP(sectors.count, 16));
    write_zeros(&w, SHARED_PART_BYTES - w.length);
    if (shape->is_diablo)
        return;
    write_be16(&w, TFS_VERSION);
    write_be16(&w, shape_model(shape) ? shape_model(shape)->number : 0);
    write_zeros(&w, 2 + 2 * DESCRIPTOR_PAGE_HINTS);
    write_be16(&w, (uint16_t)(sectors.first / per_cylinder));
    write_be16(&w, (uint16_t)(sectors.count / per_cylinder));
}

void leader_set_hints(uint8_t *page, uint16_t last_vda, uint16_t last_page, uint16_t last_bytes)
{
    struct writer w = writer_over(page + HINTS_AT, LEADER_PATHNAME_AT - HINTS_AT);
    if (get_be16(page + LEADER_PROPERTIES_AT) == 0) /* otherwise rubbish might become properties */
        put_be16(page + HINTS_AT, PROPERTIES_PLACE);
    write_span(&w, 2);
    write_be16(&w, 0);
    write_pointer(&w, (struct file_pointer){SYSDIR_SERIAL, 1, SYSDIR_VDA});
    write_be16(&w, last_vda);
    write_be16(&w, last_page);
    write_be16(&w, last_bytes);
}

/* The bytes of a unit's DiskDescriptor. */
#include "fs/volume/descriptor.h"

uint32_t descriptor_size(const struct model *model)
{
    struct shape shape = shape_of_model(model);
    return descriptor_bytes(&shape, model_unit(model, 0).count);
}

uint32_t descriptor_data_pages(const struct model *model)
{
    return pages_for_size(descriptor_size(model)) - 1;
}

void descriptor_encode(const struct unit *unit, uint32_t vda, uint32_t used, uint8_t *bytes)
{
    const struct model *model = unit->drive->model;
    struct shape shape = shape_of_model(model);
    descriptor_start(&shape, unit->sectors, bytes);
    put_be32(bytes + DESCRIPTOR_LAST_SERIAL_AT, LAST_STRUCTURAL_SERIAL);
    put_be16(bytes + DESCRIPTOR_FREE_PAGES_AT, (uint16_t)(unit->sectors.count - used));
    for (size_t page = 0; page < descriptor_data_pages(model); page++)
        put_be16(bytes + DESCRIPTOR_PAGES_AT + 2 * page, (uint16_t)(vda + page));
    for (uint32_t page = 0; page < ROUND_UP(unit->sectors.count, 16); page++)
        bit_put(bytes + BIT_TABLE_AT, page, page < used || page >= unit->sectors.count);
}

void descriptor_set_last_serial(uint8_t *first_page, uint32_t highest_seen)
{
    put_be32(first_page + DESCRIPTOR_LAST_SERIAL_AT, highest_seen + SERIAL_BATCH);
}

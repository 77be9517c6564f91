/* Reserves serial numbers in a unit's DiskDescriptor, and refreshes its bit table. */
#include "fs/volume/descriptor.h"

#include "base/log.h"
#include "fs/volume/structure.h"

static MAY_YIELD bool reserve_serials(struct unit *unit, struct pages pages, struct error *err)
{
    if (!structure_read(unit, DISK_DESCRIPTOR, 1, &pages, err))
        return false;
    uint32_t last = get_be32(pages.buffer->data[0] + DESCRIPTOR_LAST_SERIAL_AT);
    if (last > HIGHEST_SERIAL - SERIAL_BATCH)
        return error_set(err, FAULT_DAMAGED, "it has no serial numbers left");
    put_be32(pages.buffer->data[0] + DESCRIPTOR_LAST_SERIAL_AT, last + SERIAL_BATCH);
    if (!structure_rewrite(unit, pages, err))
        return false;
    unit->last_serial = last;
    unit->last_reserved_serial = last + SERIAL_BATCH;
    return true;
}

bool unit_take_serial(struct unit *unit, uint32_t *serial, struct error *err)
{
    bool available = true;
    mutex_lock(&unit->descriptor);
    if (unit->last_serial == unit->last_reserved_serial) {
        struct pages pages = {.buffer = buffer_take(unit->drive->link, BUFFER_BRIEFLY)};
        available = reserve_serials(unit, pages, err);
        buffer_give_back(unit->drive->link, pages.buffer);
    }
    if (available) {
        *serial = ++unit->last_serial;
    } else if (err->fault == FAULT_DAMAGED) {
        log_error("unit %u will take no new files: %s", unit->number, err->text);
        unit->shunned = true;
    }
    mutex_unlock(&unit->descriptor);
    return available;
}

static MAY_YIELD bool fill_bit_table(struct unit *unit, struct page_buffer *labels, uint8_t *bytes,
                                     struct error *err)
{
    uint16_t free_pages = 0;
    for (uint32_t vda = 1, done; vda < unit->sectors.count; vda += MAX(done, 1)) {
        struct run run = {unit->sectors.first + vda,
                          MIN(unit->sectors.count - vda, MOST_SECTORS_PER_DCB)};
        if (!drive_read_labels(unit->drive, run, labels, &done, err))
            return false;
        bit_put(bytes + BIT_TABLE_AT, vda, true); /* which stands if it could not be read */
        for (uint32_t i = 0; i < done; i++) {
            bool is_free =
                get_be32((uint8_t *)&labels->data + (size_t)i * LABEL_BYTES) == SERIAL_FREE;
            bit_put(bytes + BIT_TABLE_AT, vda + i, !is_free);
            free_pages = (uint16_t)(free_pages + is_free);
        }
    }
    put_be16(bytes + DESCRIPTOR_FREE_PAGES_AT, free_pages);
    return true;
}

void descriptor_refresh(struct unit *unit)
{
    struct trident_link *link = unit->drive->link;
    struct pages pages = {.buffer = buffer_take(link, BUFFER_BRIEFLY)};
    struct page_buffer *labels = buffer_take(link, BUFFER_BRIEFLY);
    struct error err;
    unit->changed = !(structure_read(unit, DISK_DESCRIPTOR,
                                     descriptor_data_pages(unit->drive->model), &pages, &err) &&
                      fill_bit_table(unit, labels, (uint8_t *)&pages.buffer->data, &err) &&
                      structure_rewrite(unit, pages, &err));
    if (unit->changed)
        log_warning("cannot bring unit %u's bit table up to date: %s", unit->number, err.text);
    buffer_give_back(link, labels);
    buffer_give_back(link, pages.buffer);
}

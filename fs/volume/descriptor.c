#include "fs/volume/descriptor.h"

#include "base/log.h"
#include "fs/volume/structure.h"

enum { BIT_TABLE_AT = PAGE_BYTES, SERIAL_BATCH = 1024 };

uint32_t descriptor_size(const struct model *model)
{
    struct shape shape = shape_of_model(model);
    return descriptor_bytes(&shape, model_unit(model, 0).count);
}

static uint32_t data_pages(const struct model *model)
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
    for (size_t page = 0; page < data_pages(model); page++)
        put_be16(bytes + DESCRIPTOR_PAGES_AT + 2 * page, (uint16_t)(vda + page));
    for (uint32_t page = 0; page < ROUND_UP(unit->sectors.count, 16); page++)
        bit_put(bytes + BIT_TABLE_AT, page, page < used || page >= unit->sectors.count);
}

void descriptor_set_last_serial(uint8_t *first_page, uint32_t highest_seen)
{
    put_be32(first_page + DESCRIPTOR_LAST_SERIAL_AT, highest_seen + SERIAL_BATCH);
}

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
    turnstile_enter(&unit->descriptor);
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
    turnstile_leave(&unit->descriptor);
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
    unit->changed =
        !(structure_read(unit, DISK_DESCRIPTOR, data_pages(unit->drive->model), &pages, &err) &&
          fill_bit_table(unit, labels, (uint8_t *)&pages.buffer->data, &err) &&
          structure_rewrite(unit, pages, &err));
    if (unit->changed)
        log_warning("cannot bring unit %u's bit table up to date: %s", unit->number, err.text);
    buffer_give_back(link, labels);
    buffer_give_back(link, pages.buffer);
}

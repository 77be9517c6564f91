#include "trident/pack/bad_pages.h"

#include "base/bytes.h"
#include "trident/pack/sector.h"
#include "trident/pack/transaction.h"

size_t bad_table_decode(const uint8_t page[PAGE_BYTES], uint32_t addresses[MOST_BAD_PAGES])
{
    struct reader r = reader_over(page, PAGE_BYTES);
    size_t count = read_be16(&r) == BAD_TABLE_SEAL ? read_be16(&r) : 0;
    count = MIN(count, MOST_BAD_PAGES);
    for (size_t i = 0; i < count; i++)
        addresses[i] = read_be32(&r);
    return count;
}

void bad_table_encode(const uint32_t *addresses, size_t count, uint8_t page[PAGE_BYTES])
{
    struct writer w = writer_over(page, PAGE_BYTES);
    write_be16(&w, BAD_TABLE_SEAL);
    write_be16(&w, (uint16_t)count);
    for (size_t i = 0; i < count; i++)
        write_be32(&w, addresses[i]);
    write_zeros(&w, w.capacity - w.length);
}

bool bad_pages_load(struct pack *pack, struct error *err)
{
    struct image page;
    if (!bit_get(pack->live, 0))
        return true;
    if (!sector_read_intact(pack, 0, &page, err))
        return err->fault == FAULT_DAMAGED;
    pack->bad_count = bad_table_decode(page.data, pack->bad);
    return true;
}

bool bad_pages_include(const struct pack *pack, uint32_t sector)
{
    for (size_t i = 0; i < pack->bad_count; i++)
        if (pack->bad[i] == model_address(pack->model, sector))
            return true;
    return false;
}

void bad_pages_add(struct pack *pack, uint32_t sector)
{
    if (pack->bad_count == MOST_BAD_PAGES || bad_pages_include(pack, sector))
        return;
    pack->bad[pack->bad_count++] = model_address(pack->model, sector);
    struct image page = {.sector = 0};
    bad_table_encode(pack->bad, pack->bad_count, page.data);
    entry_seal(&page.entry, 0, (uint8_t[LABEL_BYTES]){0}, page.data);
    transaction_write_unasked(pack, &page, NULL);
}

/* Loads the bad page table, and adds sectors to it. */
#include "trident/pack/bad_pages.h"

#include "base/bytes.h"
#include "trident/pack/sector.h"
#include "trident/pack/transaction.h"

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

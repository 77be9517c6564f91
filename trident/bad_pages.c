#include "trident/bad_pages.h"

#include "base/bytes.h"
#include "trident/sector.h"
#include "trident/transaction.h"

void bad_pages_load(struct pack *pack)
{
    struct image page;
    if (!sector_read_intact(pack, 0, &page))
        return;
    struct reader r = reader_over(page.data, PAGE_BYTES);
    size_t count = read_be16(&r) == BAD_TABLE_SEAL ? read_be16(&r) : 0;
    for (size_t i = 0; i < MIN(count, MOST_BAD_PAGES); i++)
        pack->bad[pack->bad_count++] = model_sector(pack->model, read_be32(&r));
}

bool bad_pages_include(const struct pack *pack, uint32_t sector)
{
    for (size_t i = 0; i < pack->bad_count; i++)
        if (pack->bad[i] == sector)
            return true;
    return false;
}

void bad_pages_add(struct pack *pack, uint32_t sector)
{
    if (pack->bad_count == MOST_BAD_PAGES || bad_pages_include(pack, sector))
        return;
    pack->bad[pack->bad_count++] = sector;

    struct image page = {.sector = 0};
    struct writer w = writer_over(page.data, PAGE_BYTES);
    write_be16(&w, BAD_TABLE_SEAL);
    write_be16(&w, (uint16_t)pack->bad_count);
    for (size_t i = 0; i < pack->bad_count; i++)
        write_be32(&w, model_address(pack->model, pack->bad[i]));
    entry_seal(&page.entry, 0, (uint8_t[LABEL_BYTES]){0}, page.data);
    transaction_write_unasked(pack, &page, NULL);
}

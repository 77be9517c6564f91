/* Encodes and decodes the bad page table. */
#include "trident/interface/bad_table.h"
#include "base/bytes.h"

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

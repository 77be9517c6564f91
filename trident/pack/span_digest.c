/* An entry has its sector's address and label, and both a CRC and the Fire check bits of its data.
 * So a digest of the live entries changes with anything that is committed there. */
#include "trident/pack/span_digest.h"

#include "base/bytes.h"
#include "trident/pack/table.h"

#include <endian.h>

/* Each step can be undone, so a change to one word always shows. */
static uint64_t add_entry(uint64_t digest, const struct entry *entry)
{
    uint64_t words[sizeof *entry / sizeof(uint64_t)];
    _Static_assert(sizeof words == sizeof *entry, "an entry is whole words");
    memcpy(words, entry, sizeof words);
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        digest = (digest + le64toh(words[i]) + 1) * 0x9E3779B97F4A7C15U;
        digest ^= digest >> 32;
    }
    return digest;
}

bool span_digests_take(struct pack *pack, struct run run, uint8_t *digests, struct error *err)
{
    struct writer w = writer_over(digests, span_digests_size(run.count));
    for (uint32_t start = 0; start < run.count; start += SPAN_SECTORS) {
        uint64_t digest = 0;
        for (uint32_t i = start; i < MIN(start + SPAN_SECTORS, run.count); i++) {
            if (!bit_get(pack->live, run.first + i))
                continue;
            const struct entry *entry = table_get(pack->table, run.first + i, err);
            if (!entry)
                return false;
            digest = add_entry(digest + i % SPAN_SECTORS, entry);
        }
        write_be64(&w, digest);
    }
    return true;
}

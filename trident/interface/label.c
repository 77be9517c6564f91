/* Encodes, decodes and compares labels. */
#include "trident/interface/label.h"

#include "base/bytes.h"

struct label label_decode(const uint8_t bytes[LABEL_BYTES])
{
    return (struct label){.serial = get_be32(bytes),
                          .version = get_be16(bytes + 4),
                          .bytes = get_be16(bytes + 8),
                          .page = get_be16(bytes + 10),
                          .previous = get_be32(bytes + 12),
                          .next = get_be32(bytes + 16)};
}

void label_encode(const struct label *label, uint8_t bytes[LABEL_BYTES])
{
    put_be32(bytes, label->serial);
    put_be16(bytes + 4, label->version);
    put_be16(bytes + 6, 0);
    put_be16(bytes + 8, label->bytes);
    put_be16(bytes + 10, label->page);
    put_be32(bytes + 12, label->previous);
    put_be32(bytes + 16, label->next);
}

bool labels_equal(const struct label *a, const struct label *b)
{
    return a->serial == b->serial && a->version == b->version && a->bytes == b->bytes &&
           a->page == b->page && a->previous == b->previous && a->next == b->next;
}

bool label_matches(const uint8_t wanted[LABEL_BYTES], const uint8_t found[LABEL_BYTES])
{
    for (size_t at = 0; at < LABEL_BYTES; at += 2) {
        uint16_t word = get_be16(wanted + at);
        if ((at < 4 || word != 0) && word != get_be16(found + at))
            return false;
    }
    return true;
}

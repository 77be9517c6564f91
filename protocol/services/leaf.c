/* Encodes and decodes Leaf's ops. */
#include "protocol/services/leaf.h"

#include "base/text.h"

enum { CODE_SHIFT = 11, ANSWER_BIT = 1 << 10, LENGTH_MASK = ANSWER_BIT - 1 };
enum { MODE_SHIFT = 30, END_BIT = 1 << 29, SIGN_BIT = 1 << 26, POSITION_MASK = 2 * SIGN_BIT - 1 };

static void pass_padding(struct reader *r, size_t length)
{
    if (length % 2 && r->left > 0) /* the last in a packet is left out */
        read_u8(r);
}

bool leaf_next_op(struct reader *packet, struct leaf_op *op)
{
    if (packet->left < 2)
        return false;
    op->word = read_be16(packet);
    op->code = (uint8_t)(op->word >> CODE_SHIFT);
    size_t length = (size_t)(op->word & LENGTH_MASK) - 2;
    const uint8_t *body = read_span(packet, length);
    op->body = (struct reader){body, body ? length : 0, !body};
    pass_padding(packet, length);
    return true;
}

struct leaf_address leaf_read_address(struct reader *r)
{
    uint32_t bits = read_be32(r);
    return (struct leaf_address){bits >> MODE_SHIFT, bits & END_BIT,
                                 (int32_t)((bits & POSITION_MASK) ^ SIGN_BIT) - SIGN_BIT};
}

bool leaf_read_string(struct reader *r, char *text, size_t size)
{
    size_t length = read_be16(r);
    const uint8_t *bytes = read_span(r, length);
    pass_padding(r, length);
    return text_from_bytes(text, size, bytes ? bytes : (const uint8_t *)"", bytes ? length : 0) &&
           strlen(text) == length;
}

struct writer leaf_begin(uint8_t *bytes, size_t size)
{
    struct writer w = writer_over(bytes, size);
    write_be16(&w, 0);
    return w;
}

void leaf_finish(struct writer *w, enum leaf_code code, bool is_answer)
{
    put_be16(w->bytes, (uint16_t)(code << CODE_SHIFT | (is_answer ? ANSWER_BIT : 0) | w->length));
}

void leaf_write_address(struct writer *w, struct leaf_address address)
{
    write_be32(w, (uint32_t)address.mode << MODE_SHIFT | (address.is_end ? END_BIT : 0) |
                      ((uint32_t)address.position & POSITION_MASK));
}

void leaf_write_string(struct writer *w, const char *text)
{
    write_be16(w, (uint16_t)strlen(text));
    write_bytes(w, text, strlen(text));
    write_zeros(w, strlen(text) % 2);
}

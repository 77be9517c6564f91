/* Encodes, decodes and checksums Pups, their frames and their ports. */
#include "protocol/pup/pup.h"

#include "base/bytes.h"
#include "base/text.h"

enum { CHECKSUM_BYTES = 2, NO_CHECKSUM = 0xFFFF, ROW_WORDS = 16 };

enum { IS_LITTLE_ENDIAN = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ };

typedef uint32_t half_row __attribute__((vector_size(ROW_WORDS))); /* two words in each element */

/* The sums of eight columns of words: of whole elements, which wrap, and of their high halves. */
struct columns {
    half_row whole, high;
};

static inline void add_half_row(struct columns *columns, const uint8_t *bytes)
{
    half_row pairs;
    memcpy(&pairs, bytes, sizeof pairs);
    columns->whole += pairs;
    columns->high += pairs >> 16;
}

/* Adds each column to `sum` and doubles it, in turn. */
static inline uint64_t add_and_double(uint64_t sum, const struct columns *columns)
{
    half_row high = columns->high, low = columns->whole - (high << 16);
    half_row pairs = IS_LITTLE_ENDIAN ? 2 * low + high : 2 * high + low;
    return (sum << 8) + (uint64_t)2 * (4 * pairs[2] + pairs[3]) +
           (uint64_t)32 * (4 * pairs[0] + pairs[1]);
}

/* Xerox's add-and-rotate is a sum modulo 65535 that is doubled after each word. Sixteen doublings
 * come full circle, so words sixteen apart can be added first, in parallel. Swapping a word's bytes
 * is eight doublings. */
uint16_t pup_checksum(const uint8_t *bytes, size_t words)
{
    uint64_t sum = 0;
    for (uint16_t word; words % ROW_WORDS; words--, bytes += sizeof word) {
        memcpy(&word, bytes, sizeof word);
        sum = 2 * (sum + word);
    }
    struct columns left = {0}, right = {0};
    for (; words > 0; words -= ROW_WORDS, bytes += 2 * sizeof(half_row)) {
        add_half_row(&left, bytes);
        add_half_row(&right, bytes + sizeof(half_row));
    }
    sum = add_and_double(add_and_double(sum, &left), &right);
    return (uint16_t)((IS_LITTLE_ENDIAN ? sum << 8 : sum) % 0xFFFF);
}

struct port port_decode(const uint8_t bytes[PORT_BYTES])
{
    return (struct port){bytes[0], bytes[1], get_be32(bytes + 2)};
}

void port_encode(struct port port, uint8_t bytes[PORT_BYTES])
{
    bytes[0] = port.net;
    bytes[1] = port.host;
    put_be32(bytes + 2, port.socket);
}

void pup_encode_header(const struct pup *pup, uint8_t bytes[PUP_HEADER_BYTES])
{
    put_be16(bytes, (uint16_t)(PUP_HEADER_BYTES + pup->length + CHECKSUM_BYTES));
    bytes[2] = 0;
    bytes[3] = pup->type;
    put_be32(bytes + 4, pup->id);
    port_encode(pup->destination, bytes + 8);
    port_encode(pup->source, bytes + 14);
}

struct pup pup_decode_header(const uint8_t bytes[PUP_HEADER_BYTES])
{
    return (struct pup){.type = bytes[3],
                        .id = get_be32(bytes + 4),
                        .destination = port_decode(bytes + 8),
                        .source = port_decode(bytes + 14),
                        .length = (size_t)get_be16(bytes) - PUP_HEADER_BYTES - CHECKSUM_BYTES};
}

size_t frame_size(const struct pup *pup)
{
    return FRAME_HEADER_BYTES + PUP_HEADER_BYTES + ROUND_UP(pup->length, 2) + CHECKSUM_BYTES;
}

size_t frame_counted_size(const uint8_t *bytes, size_t size)
{
    size_t counted = size >= FRAME_HEADER_BYTES ? 2 + (size_t)2 * get_be16(bytes) : 0;
    return counted >= FRAME_HEADER_BYTES && counted <= MIN(size, FRAME_MOST_BYTES) ? counted : 0;
}

void frame_write_header(uint8_t *bytes, uint8_t destination, uint8_t source, uint16_t type,
                        size_t body_size)
{
    put_be16(bytes, (uint16_t)((FRAME_HEADER_BYTES + body_size) / 2 - 1));
    bytes[FRAME_DESTINATION_AT] = destination;
    bytes[FRAME_SOURCE_AT] = source;
    put_be16(bytes + FRAME_TYPE_AT, type);
}

void frame_encode(const struct frame *frame, uint8_t *bytes)
{
    const struct pup *pup = &frame->pup;
    size_t size = frame_size(pup), summed = size - FRAME_HEADER_BYTES - CHECKSUM_BYTES;
    frame_write_header(bytes, frame->destination, frame->source, FRAME_TYPE_PUP,
                       size - FRAME_HEADER_BYTES);
    uint8_t *start = bytes + FRAME_HEADER_BYTES;
    pup_encode_header(pup, start);
    start[PUP_HEADER_BYTES + pup->length] = pup->pad;
    if (pup->length > 0)
        memcpy(start + PUP_HEADER_BYTES, pup->data, pup->length);
    put_be16(start + summed, pup_checksum(start, summed / 2));
}

enum frame_verdict frame_decode(const uint8_t *bytes, size_t size, struct frame *frame)
{
    struct reader datagram = reader_over(bytes, size);
    size_t counted = (size_t)2 * read_be16(&datagram);
    const uint8_t *body = read_span(&datagram, counted); /* anything after it is padding or a CRC */
    struct reader r = reader_over(body, body ? counted : 0);
    frame->destination = read_u8(&r);
    frame->source = read_u8(&r);
    uint16_t type = read_be16(&r);
    const uint8_t *header = read_span(&r, PUP_HEADER_BYTES);
    if (!header || type != FRAME_TYPE_PUP)
        return FRAME_NOT_A_PUP;
    struct pup *pup = &frame->pup;
    *pup = pup_decode_header(header);
    if (pup->length > PUP_MOST_DATA)
        return FRAME_NOT_A_PUP;
    pup->data = read_span(&r, pup->length);
    pup->pad = pup->length % 2 ? read_u8(&r) : 0;
    uint16_t checksum = read_be16(&r);
    if (r.failed)
        return FRAME_NOT_A_PUP;
    bool good = checksum == NO_CHECKSUM ||
                checksum == pup_checksum(header, DIVIDE_UP(PUP_HEADER_BYTES + pup->length, 2));
    return good ? FRAME_GOOD : FRAME_BAD_CHECKSUM;
}

bool port_parse(const char *text, struct port *port)
{
    char copy[PORT_TEXT_SIZE];
    if (!text_copy(copy, sizeof copy, text) || !strpbrk(text, "01234567"))
        return false;
    const uint64_t most[] = {UINT32_MAX, UINT8_MAX, UINT8_MAX};
    uint64_t fields[3] = {0}; /* from the right */
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        char *mark = strrchr(copy, '#'), *field = mark ? mark + 1 : copy;
        if (*field && !text_to_number(field, 8, most[i], &fields[i]))
            return false;
        if (!mark) {
            *port = (struct port){(uint8_t)fields[2], (uint8_t)fields[1], (uint32_t)fields[0]};
            return true;
        }
        *mark = '\0';
    }
    return false;
}

void port_format(struct port port, char text[PORT_TEXT_SIZE])
{
    text_format(text, PORT_TEXT_SIZE, "%o#%o#", port.net, port.host);
    if (port.socket)
        text_append(text, PORT_TEXT_SIZE, "%o", port.socket);
}

/* Encodes and decodes a record by the table of its fields. */
#include "fs/names/fields.h"

#include "base/text.h"

#include <endian.h>

static const struct field *find(const struct schema *schema, uint8_t tag)
{
    if (tag - 1U < schema->count && schema->fields[tag - 1].tag == tag) /* as it nearly always is */
        return &schema->fields[tag - 1];
    for (size_t i = 0; i < schema->count; i++)
        if (schema->fields[i].tag == tag)
            return &schema->fields[i];
    return NULL;
}

/* Between the host's order and big-endian, which is the same shuffle either way. */
static void copy_number(uint8_t *to, const uint8_t *from, size_t size)
{
    if (size == sizeof(uint64_t)) { /* the usual size, which this makes one instruction */
        uint64_t number;
        memcpy(&number, from, sizeof number);
        number = be64toh(number);
        memcpy(to, &number, sizeof number);
        return;
    }
    for (size_t i = 0; i < size; i++)
        to[i] = from[__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? i : size - 1 - i];
}

static void write_field(struct writer *w, uint8_t tag, const void *value, size_t size)
{
    write_u8(w, tag);
    write_be16(w, (uint16_t)size);
    write_bytes(w, value, size);
}

static inline const uint8_t *read_field(struct reader *r, uint8_t *tag, size_t *size)
{
    *tag = read_u8(r);
    *size = *tag ? read_be16(r) : 0;
    return *tag ? read_span(r, *size) : NULL;
}

void fields_encode(struct writer *w, const struct schema *schema, const void *record,
                   struct reader old)
{
    write_be16(w, RECORD_FORMAT_VERSION);
    for (size_t i = 0; i < schema->count; i++) {
        const struct field *field = &schema->fields[i];
        const uint8_t *value = (const uint8_t *)record + field->offset;
        uint8_t number[sizeof(uint64_t)];
        if (field->kind == FIELD_NUMBER)
            copy_number(number, value, field->size);
        write_field(w, field->tag, field->kind == FIELD_NUMBER ? number : value,
                    field->kind == FIELD_TEXT ? strlen((const char *)value) : field->size);
    }
    read_be16(&old);
    uint8_t tag;
    size_t size;
    for (const uint8_t *value; (value = read_field(&old, &tag, &size));)
        if (!find(schema, tag))
            write_field(w, tag, value, size);
    write_u8(w, 0);
}

bool fields_decode(struct reader r, const struct schema *schema, void *record, struct error *err)
{
    uint16_t version = read_be16(&r);
    if (version > RECORD_FORMAT_VERSION)
        return error_set(err, FAULT_INVALID,
                         "it has record format %u, and this release reads up to %d; upgrade IFS",
                         version, RECORD_FORMAT_VERSION);
    uint8_t tag;
    size_t size;
    for (const uint8_t *value; (value = read_field(&r, &tag, &size));) {
        const struct field *field = find(schema, tag);
        if (!field)
            continue;
        uint8_t *member = (uint8_t *)record + field->offset;
        if (field->kind == FIELD_TEXT)
            r.failed |= !text_from_bytes((char *)member, field->size, value, size);
        else if (size != field->size)
            r.failed = true;
        else if (field->kind == FIELD_NUMBER)
            copy_number(member, value, size);
        else
            memcpy(member, value, size);
    }
    return (version > 0 && !r.failed) || error_set(err, FAULT_DAMAGED, "its record is malformed");
}

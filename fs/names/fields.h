/* Our own records: a format version, then tagged fields. A field that is absent keeps its default,
 * and one that this release does not know survives a rewrite. */
#pragma once

#include "base/bytes.h"
#include "base/error.h"

enum { RECORD_FORMAT_VERSION = 1 };

enum field_kind { FIELD_NUMBER, FIELD_TEXT, FIELD_BYTES };

struct field {
    uint8_t tag; /* never 0, and never reused */
    enum field_kind kind;
    size_t offset, size;
};

#define FIELD(tag, kind, type, member)                                 \
    {                                                                  \
        tag, kind, offsetof(type, member), sizeof(((type *)0)->member) \
    }

struct schema {
    const struct field *fields;
    size_t count;
};

/* `old` is the record being replaced, or empty. */
void fields_encode(struct writer *w, const struct schema *schema, const void *record,
                   struct reader old);
bool fields_decode(struct reader r, const struct schema *schema, void *record, struct error *err);

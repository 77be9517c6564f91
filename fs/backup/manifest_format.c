/* Encodes, decodes and compresses the records of a manifest. */
#include "fs/backup/manifest_format.h"

#include "base/log.h"
#include "fs/files/parcel.h"
#include "fs/names/fields.h"

#include <zlib.h>

enum { MOST_PART_BYTES = 1 << 20 };

static const struct field heading_fields[] = {
    FIELD(1, FIELD_NUMBER, struct manifest, file_system),
    FIELD(2, FIELD_NUMBER, struct manifest, file_system_created),
    FIELD(3, FIELD_NUMBER, struct manifest, run),
    FIELD(4, FIELD_NUMBER, struct manifest, ledger_run),
    FIELD(5, FIELD_NUMBER, struct manifest, generation),
    FIELD(6, FIELD_NUMBER, struct manifest, files),
    FIELD(7, FIELD_NUMBER, struct manifest, bytes),
    FIELD(8, FIELD_NUMBER, struct manifest, failed),
    FIELD(9, FIELD_NUMBER, struct manifest, lost),
    FIELD(10, FIELD_NUMBER, struct manifest, pack_count),
    FIELD(11, FIELD_NUMBER, struct manifest, part_count),
    FIELD(12, FIELD_NUMBER, struct manifest, previous_run),
    FIELD(13, FIELD_NUMBER, struct manifest, previous_ended),
    FIELD(14, FIELD_NUMBER, struct manifest, ledger_token),
};

static const struct field pack_fields[] = {
    FIELD(1, FIELD_NUMBER, struct needed_pack, generation),
    FIELD(2, FIELD_NUMBER, struct needed_pack, commit_number),
    FIELD(3, FIELD_TEXT, struct needed_pack, id),
    FIELD(4, FIELD_NUMBER, struct needed_pack, is_optional),
};

static const struct field part_fields[] = {
    FIELD(1, FIELD_BYTES, struct manifest_part, digest),
    FIELD(2, FIELD_TEXT, struct manifest_part, first),
};

static const struct field copy_fields[] = {
    FIELD(1, FIELD_TEXT, struct copy, file.name),
    FIELD(2, FIELD_NUMBER, struct copy, file.generation),
    FIELD(3, FIELD_NUMBER, struct copy, file.size),
    FIELD(4, FIELD_NUMBER, struct copy, file.content.type),
    FIELD(5, FIELD_NUMBER, struct copy, file.content.byte_size),
    FIELD(6, FIELD_NUMBER, struct copy, file.content.created),
    FIELD(7, FIELD_TEXT, struct copy, file.content.created_as_given),
    FIELD(8, FIELD_NUMBER, struct copy, file.written),
    FIELD(9, FIELD_NUMBER, struct copy, file.read),
    FIELD(10, FIELD_NUMBER, struct copy, file.backed_up),
    FIELD(11, FIELD_TEXT, struct copy, file.author),
    FIELD(12, FIELD_NUMBER, struct copy, file.protection.read),
    FIELD(13, FIELD_NUMBER, struct copy, file.protection.write),
    FIELD(14, FIELD_NUMBER, struct copy, file.protection.append),
    FIELD(15, FIELD_NUMBER, struct copy, file.flags),
    FIELD(16, FIELD_NUMBER, struct copy, file.unit),
    FIELD(17, FIELD_NUMBER, struct copy, file.serial),
    FIELD(18, FIELD_NUMBER, struct copy, pack),
    FIELD(19, FIELD_TEXT, struct copy, pack_id),
    FIELD(20, FIELD_NUMBER, struct copy, made_from),
    FIELD(21, FIELD_NUMBER, struct copy, made_in),
    FIELD(22, FIELD_NUMBER, struct copy, file.identity),
    FIELD(23, FIELD_NUMBER, struct copy, file.checksum),
    FIELD(24, FIELD_NUMBER, struct copy, standing),
};

static const struct schema heading_schema = {heading_fields, COUNT_OF(heading_fields)},
                           pack_schema = {pack_fields, COUNT_OF(pack_fields)},
                           part_schema = {part_fields, COUNT_OF(part_fields)},
                           copy_schema = {copy_fields, COUNT_OF(copy_fields)};

static void add_record(struct writer *manifest, const struct schema *schema, const void *record)
{
    size_t start = manifest->length;
    write_be16(manifest, 0);
    fields_encode(manifest, schema, record, reader_over(NULL, 0));
    put_be16(manifest->bytes + start, (uint16_t)(manifest->length - start - 2));
}

static bool take_record(struct reader *r, const struct schema *schema, void *record,
                        struct error *err)
{
    size_t length = read_be16(r);
    const uint8_t *bytes = read_span(r, length);
    return fields_decode(reader_over(bytes, bytes ? length : 0), schema, record, err);
}

/* To release 2.0 the first four bytes are a record of a newer format, so it asks for an upgrade. */
void head_encode(struct writer *w, const struct manifest *manifest)
{
    write_be16(w, 2);
    write_be16(w, MANIFEST_FORMAT_VERSION);
    add_record(w, &heading_schema, manifest);
    for (uint32_t i = 0; i < manifest->pack_count; i++)
        add_record(w, &pack_schema, &manifest->packs[i]);
    for (uint32_t i = 0; i < manifest->part_count; i++)
        add_record(w, &part_schema, &manifest->parts[i]);
    if (manifest->settings.length > 0)
        write_bytes(w, manifest->settings.bytes, manifest->settings.length);
}

bool head_is_format_1(struct reader start)
{
    return read_be16(&start) != 2;
}

static bool take_lists(struct reader *r, struct manifest *manifest, struct error *err)
{
    if ((uint64_t)manifest->pack_count + manifest->part_count > r->left)
        return error_set(err, FAULT_DAMAGED, "it is cut short");
    manifest->packs = allocate((manifest->pack_count + 1) * sizeof *manifest->packs);
    manifest->parts = allocate((manifest->part_count + 1) * sizeof *manifest->parts);
    for (uint32_t i = 0; i < manifest->pack_count; i++)
        if (!take_record(r, &pack_schema, &manifest->packs[i], err))
            return false;
    for (uint32_t i = 0; i < manifest->part_count; i++)
        if (!take_record(r, &part_schema, &manifest->parts[i], err) ||
            !(name_is_legal(manifest->parts[i].first) ||
              error_set(err, FAULT_DAMAGED, "it lists a file that cannot exist")))
            return false;
    if (r->left > 0)
        write_bytes(&manifest->settings, r->at, r->left);
    return true;
}

bool head_decode(struct reader *r, struct manifest *manifest, struct error *err)
{
    *manifest = (struct manifest){.format = head_is_format_1(*r) ? 1 : read_be32(r) & UINT16_MAX,
                                  .settings = writer_growing()};
    if (manifest->format > MANIFEST_FORMAT_VERSION)
        return error_set(err, FAULT_INVALID,
                         "it has format %u, and this release reads up to %d; upgrade IFS",
                         manifest->format, MANIFEST_FORMAT_VERSION);
    manifest->is_counted = manifest->format > 1;
    bool decoded = take_record(r, &heading_schema, manifest, err) &&
                   (!manifest->is_counted || take_lists(r, manifest, err));
    if (!decoded || !manifest->is_counted)
        manifest->pack_count = manifest->part_count = 0;
    return decoded;
}

void copy_encode(struct writer *w, const struct copy *copy)
{
    add_record(w, &copy_schema, copy);
}

bool copy_decode(struct reader *r, struct copy *copy, struct error *err)
{
    *copy = (struct copy){0};
    if (!take_record(r, &copy_schema, copy, err))
        return false;
    file_supply_identity(&copy->file);
    return (name_is_legal(copy->file.name) && copy->file.content.type <= TYPE_BINARY &&
            copy->standing <= COPY_NONE) ||
           error_set(err, FAULT_DAMAGED, "it lists a file that cannot exist");
}

bool copies_encode_alike(const struct copy *a, const struct copy *b)
{
#pragma GCC unroll 32
    for (size_t i = 0; i < COUNT_OF(copy_fields); i++) {
        const struct field *field = &copy_fields[i];
        const char *its = (const char *)a + field->offset, *other = (const char *)b + field->offset;
        if ((field->kind == FIELD_TEXT ? strcmp(its, other) : memcmp(its, other, field->size)) != 0)
            return false;
    }
    return true;
}

void part_digest(const struct writer *records, struct manifest_part *part)
{
    uint8_t whole[FINGERPRINT_BYTES];
    fingerprint_of(records->bytes, records->length, whole);
    memcpy(part->digest, whole, sizeof part->digest);
}

void part_compress(const struct writer *records, struct writer *stored)
{
    uLongf size = compressBound(records->length);
    write_be32(stored, (uint32_t)records->length);
    if (compress2(write_span(stored, size), &size, records->bytes, records->length, Z_BEST_SPEED) !=
        Z_OK)
        log_fatal("zlib cannot compress a manifest");
    stored->length = 4 + size;
}

bool part_expand(const struct writer *stored, const struct manifest_part *part,
                 struct writer *records, struct error *err)
{
    struct reader r = reader_over(stored->bytes, stored->length);
    uLongf size = read_be32(&r);
    struct manifest_part found;
    records->length = 0;
    if (size == 0 || size > MOST_PART_BYTES ||
        uncompress(write_span(records, size), &size, r.at, r.left) != Z_OK)
        return error_set(err, FAULT_DAMAGED, "it makes no sense");
    records->length = size;
    part_digest(records, &found);
    return memcmp(found.digest, part->digest, sizeof found.digest) == 0 ||
           error_set(err, FAULT_DAMAGED, "it is not the one that was stored");
}

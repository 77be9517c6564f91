#include "fs/backup/manifest.h"

#include "base/text.h"
#include "fs/record_file.h"

#include <inttypes.h>
#include <stdlib.h>

enum { COPIES_BETWEEN_YIELDS = 1024 };

static const struct field heading_fields[] = {
    FIELD(1, FIELD_NUMBER, struct manifest_heading, file_system),
    FIELD(2, FIELD_NUMBER, struct manifest_heading, file_system_created),
    FIELD(3, FIELD_NUMBER, struct manifest_heading, run),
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
};

static const struct schema heading_schema = {heading_fields, COUNT_OF(heading_fields)};
static const struct schema copy_schema = {copy_fields, COUNT_OF(copy_fields)};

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

void manifest_begin(struct writer *manifest, const struct manifest_heading *heading)
{
    manifest->length = 0;
    add_record(manifest, &heading_schema, heading);
}

void manifest_add(struct writer *manifest, const struct copy *copy)
{
    add_record(manifest, &copy_schema, copy);
}

void manifest_name(uint32_t run, char name[NAME_SIZE])
{
    text_format(name, NAME_SIZE, MANIFEST_DIRECTORY "%08" PRIu32 "!1", run);
}

void copy_name(const struct copy *copy, char name[NAME_SIZE])
{
    text_format(name, NAME_SIZE, COPY_DIRECTORY "%016" PRIx64 "-%" PRIu32 "!1", copy->made_from,
                copy->made_in);
}

struct copy copy_named(const char *name)
{
    char *end;
    struct copy copy = {.made_from = strtoull(name_body(name), &end, 16)};
    copy.made_in = *end == '-' ? (uint32_t)strtoul(end + 1, NULL, 10) : 0;
    return copy;
}

static MAY_YIELD bool decode(struct reader r, struct manifest_heading *heading,
                             struct writer *copies, struct error *err)
{
    if (!take_record(&r, &heading_schema, heading, err))
        return false;
    for (unsigned done = 1; r.left > 0; done++) {
        struct copy copy = {0};
        if (!take_record(&r, &copy_schema, &copy, err))
            return false;
        if (!name_is_legal(copy.file.name) || copy.file.content.type > TYPE_BINARY)
            return error_set(err, FAULT_DAMAGED, "it lists a file that cannot exist");
        write_bytes(copies, &copy, sizeof copy);
        if (done % COPIES_BETWEEN_YIELDS == 0)
            coro_yield();
    }
    return true;
}

bool manifest_load(struct shelf *shelf, const struct shelf_run *run,
                   struct manifest_heading *heading, struct copy **copies, size_t *count,
                   struct error *err)
{
    char name[NAME_SIZE];
    manifest_name(run->number, name);
    struct file_info file;
    struct writer bytes = writer_growing(), decoded = writer_growing();
    struct fs *pack = shelf_use(shelf, run->pack, err);
    bool loaded = pack && catalog_find(pack->catalog, name, &file, err) &&
                  file_read_whole(pack, &file, &bytes, err) &&
                  decode(reader_over(bytes.bytes, bytes.length), heading, &decoded, err);
    free(bytes.bytes);
    if (!loaded) {
        free(decoded.bytes);
        return error_prefix(err, "the manifest of run %" PRIu32 " on %s", run->number,
                            shelf->packs[run->pack].home.id);
    }
    *copies = (struct copy *)(void *)decoded.bytes;
    *count = decoded.length / sizeof **copies;
    return true;
}

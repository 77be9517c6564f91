/* Sends and receives a file's description. */
#include "fs/files/parcel.h"

#include "base/log.h"
#include "fs/names/fields.h"

#include <openssl/evp.h>

enum { MOST_RECORD_BYTES = 1024 };

static const struct field fields[] = {
    FIELD(1, FIELD_TEXT, struct parcel, file.name),
    FIELD(2, FIELD_NUMBER, struct parcel, file.size),
    FIELD(3, FIELD_NUMBER, struct parcel, file.content.type),
    FIELD(4, FIELD_NUMBER, struct parcel, file.content.byte_size),
    FIELD(5, FIELD_NUMBER, struct parcel, file.content.created),
    FIELD(6, FIELD_TEXT, struct parcel, file.content.created_as_given),
    FIELD(7, FIELD_NUMBER, struct parcel, file.written),
    FIELD(8, FIELD_NUMBER, struct parcel, file.read),
    FIELD(9, FIELD_TEXT, struct parcel, file.author),
    FIELD(10, FIELD_BYTES, struct parcel, file.protection),
    FIELD(11, FIELD_NUMBER, struct parcel, file.flags),
    FIELD(12, FIELD_NUMBER, struct parcel, is_plain),
    FIELD(13, FIELD_NUMBER, struct parcel, has_protection),
    FIELD(14, FIELD_BYTES, struct parcel, fingerprint),
    FIELD(15, FIELD_NUMBER, struct parcel, base_length),
    FIELD(16, FIELD_NUMBER, struct parcel, has_folders_name),
    FIELD(17, FIELD_NUMBER, struct parcel, file.checksum),
};
static const struct schema schema = {fields, COUNT_OF(fields)};

void fingerprint_of(const void *bytes, size_t size, uint8_t fingerprint[FINGERPRINT_BYTES])
{
    if (!EVP_Digest(bytes, size, fingerprint, NULL, EVP_sha256(), NULL))
        log_fatal("OpenSSL cannot compute SHA-256");
}

void parcel_write(struct stream *stream, const struct parcel *parcel)
{
    uint8_t bytes[2 + MOST_RECORD_BYTES];
    struct writer w = writer_over(bytes + 2, MOST_RECORD_BYTES);
    fields_encode(&w, &schema, parcel, reader_over(NULL, 0));
    put_be16(bytes, (uint16_t)w.length);
    stream_write(stream, bytes, 2 + w.length);
}

bool parcel_read(struct stream *stream, struct parcel *parcel, struct error *err)
{
    uint8_t length[2], bytes[MOST_RECORD_BYTES];
    *parcel = (struct parcel){0};
    if (!stream_read_exactly(stream, length, sizeof length) || get_be16(length) > sizeof bytes ||
        !stream_read_exactly(stream, bytes, get_be16(length)))
        return stream_error(stream, err);
    const struct file_info *file = &parcel->file;
    return fields_decode(reader_over(bytes, get_be16(length)), &schema, parcel, err) &&
           (!*file->name ||
            (name_is_legal(file->name) && file->content.type <= TYPE_BINARY &&
             parcel->base_length < strlen(file->name)) ||
            error_set(err, FAULT_INVALID, "%s sent a file that cannot exist", stream->peer));
}

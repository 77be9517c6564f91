/* Sends an enquiry to a Grapevine registration server, and reads its answer. */
#include "protocol/services/grapevine.h"

#include "base/bytes.h"
#include "base/text.h"

#include <ctype.h>

enum { TIMESTAMP_BYTES = 6, STRING_HEADER = 4, CLOSURE = 1 };

static void write_string(struct writer *w, const char *text)
{
    size_t length = strlen(text);
    write_be16(w, (uint16_t)length);
    write_be16(w, 0);
    write_bytes(w, text, length);
    write_zeros(w, length % 2);
}

static void write_key(struct writer *w, const char *password)
{
    uint8_t key[GRAPEVINE_KEY_BYTES] = {0};
    for (size_t i = 0; password[i]; i++)
        key[i % sizeof key] ^= (uint8_t)(tolower((unsigned char)password[i]) << 1);
    write_bytes(w, key, sizeof key);
    explicit_bzero(key, sizeof key);
}

/* Returns how many bytes it took; 0 if it could not. */
static MAY_YIELD size_t read_name(struct stream *stream, struct enquiry *enquiry)
{
    uint8_t header[STRING_HEADER], text[R_NAME_SIZE];
    if (!stream_read_exactly(stream, header, sizeof header) || get_be16(header) >= R_NAME_SIZE)
        return 0;
    size_t length = get_be16(header);
    if (!stream_read_exactly(stream, text, ROUND_UP(length, 2)))
        return 0;
    if (enquiry->name_count < GRAPEVINE_MOST_NAMES)
        text_from_bytes(enquiry->names[enquiry->name_count++], R_NAME_SIZE, text, length);
    return STRING_HEADER + ROUND_UP(length, 2);
}

static MAY_YIELD bool read_results(struct stream *stream, struct enquiry *enquiry)
{
    uint8_t bytes[TIMESTAMP_BYTES + 2] = {0};
    enquiry->name_count = 0;
    switch (enquiry->operation) {
    case GRAPEVINE_READ_CONNECT:
        return read_name(stream, enquiry) > 0;
    case GRAPEVINE_IS_IN_LIST:
        if (!stream_read_exactly(stream, bytes, 1))
            return false;
        enquiry->is_member = *bytes;
        return true;
    case GRAPEVINE_READ_MEMBERS:
        if (!stream_read_exactly(stream, bytes, sizeof bytes))
            return false;
        for (size_t left = (size_t)2 * get_be16(bytes + TIMESTAMP_BYTES), taken; left > 0;
             left -= taken)
            if (!(taken = read_name(stream, enquiry)) || taken > left)
                return false;
        return true;
    default:
        return true;
    }
}

enum grapevine_code grapevine_enquire(struct stream *stream, struct enquiry *enquiry)
{
    uint8_t request[2 * (R_NAME_SIZE + STRING_HEADER) + 8], answer[2];
    struct writer w = writer_over(request, sizeof request);
    write_be16(&w, (uint16_t)enquiry->operation);
    write_string(&w, enquiry->name);
    if (enquiry->operation == GRAPEVINE_AUTHENTICATE)
        write_key(&w, enquiry->argument);
    if (enquiry->operation == GRAPEVINE_READ_MEMBERS)
        write_zeros(&w, TIMESTAMP_BYTES);
    if (enquiry->operation == GRAPEVINE_IS_IN_LIST) {
        write_string(&w, enquiry->argument);
        write_bytes(&w, (uint8_t[]){0, 0, CLOSURE}, 3); /* of the group's own members */
    }
    if (w.failed || strlen(enquiry->name) >= R_NAME_SIZE)
        return GRAPEVINE_BAD_NAME;
    stream_write(stream, request, w.length);
    explicit_bzero(request, sizeof request);
    if (!stream_read_exactly(stream, answer, sizeof answer) ||
        (*answer == GRAPEVINE_DONE && !read_results(stream, enquiry)))
        return GRAPEVINE_ALL_DOWN;
    return *answer == GRAPEVINE_DONE ||
                   (*answer >= GRAPEVINE_BAD_NAME && *answer <= GRAPEVINE_WRONG_SERVER)
               ? *answer
               : GRAPEVINE_ALL_DOWN;
}

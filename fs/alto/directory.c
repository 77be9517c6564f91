/* Reads and edits the entries of SysDir. */
#include "fs/alto/directory.h"

#include "base/text.h"

static size_t length_at(const struct writer *directory, size_t at)
{
    if (directory->length - at < 2)
        return 0;
    size_t length = (size_t)2 * (get_be16(directory->bytes + at) & ENTRY_LENGTH_MASK);
    return length <= directory->length - at ? length : 0;
}

static bool is_file_at(const struct writer *directory, size_t at)
{
    return get_be16(directory->bytes + at) & ENTRY_IS_FILE;
}

bool directory_next(const struct writer *directory, struct directory_entry *entry)
{
    for (size_t length; (length = length_at(directory, entry->end)) > 0;) {
        entry->at = entry->end;
        if (!is_file_at(directory, entry->at)) {
            entry->end += length;
            continue;
        }
        struct reader r = reader_over(directory->bytes + entry->at + 2, length - 2);
        entry->pointer.serial = read_be32(&r);
        entry->pointer.version = read_be16(&r);
        read_be16(&r);
        entry->pointer.leader = read_be16(&r);
        size_t characters = read_u8(&r);
        const uint8_t *name = read_span(&r, characters);
        if (!name)
            return false;
        text_from_bytes(entry->name, sizeof entry->name, name, characters);
        entry->end += length;
        return true;
    }
    return false;
}

size_t directory_insert(struct writer *directory, size_t from, struct file_pointer pointer,
                        const char *name)
{
    size_t needed = entry_bytes(name), start = from, end = from;
    for (size_t length; end - start < needed && (length = length_at(directory, end)) > 0;) {
        if (is_file_at(directory, end))
            start = end + length;
        end += length;
    }
    if (end - start < needed) {
        directory->length = start;
        entry_write(directory, pointer, name);
        return start;
    }
    struct writer w = writer_over(directory->bytes + start, end - start);
    entry_write(&w, pointer, name);
    entries_write_free(&w, w.capacity - w.length);
    return start;
}

void directory_erase(struct writer *directory, const struct directory_entry *entry)
{
    struct writer w = writer_over(directory->bytes + entry->at, entry->end - entry->at);
    entries_write_free(&w, w.capacity);
}

bool alto_name_make(const char *given, char name[ALTO_NAME_SIZE], struct error *err)
{
    bool legal =
        *given && strcmp(given, ".") != 0 &&
        text_format(name, ALTO_NAME_SIZE, "%s%s", given, text_ends_with(given, ".") ? "" : ".");
    for (const char *at = given; legal && *at; at++)
        legal = alto_name_allows(*at);
    return legal || error_set(err, FAULT_BAD_NAME,
                              "'%s' is not an Alto file name: use up to %d letters, digits and "
                              "+ - . ! $",
                              given, ALTO_NAME_SIZE - 2);
}

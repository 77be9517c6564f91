/* Maps IFS names to paths with slashes, and back. */
#include "fs/names/paths.h"

#include "base/bytes.h"
#include "base/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* Each side writes as %XX what only the other can hold. Text that merely looks like such an escape
 * has one more "25" after its % on that side, so every path and every name comes back as it was. */
enum holder { HELD_BY_NEITHER, HELD_BY_PATHS, HELD_BY_NAMES };

struct escape {
    int byte;             /* -1 if there is no escape here */
    size_t level, length; /* the level is how many times 25 comes before the byte */
};

/* The escapes that stand for one character, all of one level. */
struct escaped {
    enum holder holder;
    char bytes[5];
    size_t level, count;
};

static struct escape escape_at(const char *at, const char *end)
{
    uint64_t value;
    for (size_t level = 0, length = 3; at + length <= end && *at == '%'; level++, length += 2) {
        if (!text_to_number((char[]){at[length - 2], at[length - 1], '\0'}, 16, UINT8_MAX, &value))
            break;
        if (strchr("./<", (int)value) && islower((unsigned char)at[length - 1]))
            break; /* it could not be given back in small letters */
        if (value != '%')
            return (struct escape){(int)value, level, length};
    }
    return (struct escape){.byte = -1};
}

static bool needs_escape_in_names(int c)
{
    return c <= ' ' || c > '~' || c == '<' || c == '>' || c == '*';
}

/* A part must be mapped in the same way with a version after it as without. */
static bool is_end_or_version(const char *at, const char *end)
{
    return at == end || *at == '!';
}

/* Only a whole part can be ".", ".." or empty. A ! matters only before a number. */
static struct escaped escaped_at(const char *at, const char *part, const char *end)
{
    struct escape first = escape_at(at, end);
    struct escaped found = {HELD_BY_NEITHER, "", first.level, 0};
    size_t run = 0;
    for (struct escape next = first; run < 4 && next.byte >= 0 && next.level == first.level;
         next = escape_at(at + ++run * first.length, end))
        found.bytes[run] = (char)next.byte;
    size_t dots = strspn(found.bytes, ".");
    const char *after = at + MAX(dots, 1) * first.length;
    if (first.byte == '/' || (first.byte == '!' && after < end && isdigit((unsigned char)*after)) ||
        (at == part && (first.byte == 0 || dots == 1 || dots == 2) &&
         is_end_or_version(after, end))) {
        found.holder = HELD_BY_NAMES;
        found.count = MAX(dots, 1);
    } else if (first.byte >= ' ' && first.byte != '<' && needs_escape_in_names(first.byte) &&
               (found.count = text_printable_length(found.bytes))) {
        found.holder = HELD_BY_PATHS;
    }
    return found;
}

/* Copies the escapes at `at` with one level more or one less, and returns what follows them. */
static const char *append_shifted(struct writer *out, const char *at, const struct escaped *found,
                                  bool is_up)
{
    size_t length = 3 + 2 * found->level;
    for (size_t i = 0; i < found->count; i++, at += length) {
        if (is_up || found->level > 0) {
            write_bytes(out, "%25", is_up ? 3 : 1);
            write_bytes(out, at + (is_up ? 1 : 3), length - (is_up ? 1 : 3));
        } else if (found->bytes[i]) {
            write_u8(out, (uint8_t)found->bytes[i]);
        }
    }
    return at;
}

static void append_character(struct writer *out, unsigned char c, bool is_escaped)
{
    static const char digits[] = "0123456789ABCDEF";
    if (is_escaped)
        write_bytes(out, (char[]){'%', digits[c >> 4], digits[c & 15]}, 3);
    else
        write_u8(out, c);
}

static bool is_same_on_both_sides(const char *at, const char *end)
{
    while (at < end && !needs_escape_in_names((unsigned char)*at) && *at != '%' && *at != '/')
        at++;
    return at == end;
}

/* Both sides can hold a <, but a name's own is written %3C in a path, and a path's in a name. */
static void convert_part(struct writer *out, const char *part, size_t length, enum holder to)
{
    const char *end = part + length;
    size_t dots = MIN(strspn(part, "."), length);
    const char *escapes_until =
        part + (dots <= 2 && is_end_or_version(part + dots, end) ? dots : 0);
    if (length == 0 && to == HELD_BY_PATHS)
        write_bytes(out, "%00", 3);
    if (escapes_until == part && is_same_on_both_sides(part, end)) {
        write_bytes(out, part, length);
        return;
    }
    for (const char *at = part; at < end;) {
        struct escaped found = escaped_at(at, part, end);
        if (found.holder != HELD_BY_NEITHER) {
            at = append_shifted(out, at, &found, found.holder != to);
        } else if (*found.bytes == '<' && found.level == 0) {
            write_u8(out, '<');
            at += 3;
        } else {
            unsigned char c = (unsigned char)*at++;
            append_character(out, c,
                             to == HELD_BY_NAMES ? needs_escape_in_names(c)
                                                 : at <= escapes_until || strchr("/<", c));
        }
    }
}

static bool append_converted(char *text, size_t size, const char *from, size_t length,
                             enum holder to)
{
    const char *marks = to == HELD_BY_NAMES ? "/>" : ">/", *end = from + length;
    struct writer out = writer_growing();
    for (const char *close; from < end; from = close + 1) {
        close = memchr(from, marks[0], (size_t)(end - from));
        convert_part(&out, from, (size_t)((close ? close : end) - from), to);
        if (!close)
            break;
        write_u8(&out, (uint8_t)marks[1]);
    }
    write_u8(&out, '\0');
    bool fits = text_append(text, size, "%s", (const char *)out.bytes);
    free(out.bytes);
    return fits;
}

const char *path_version(const char *path, uint16_t *version)
{
    size_t start = strlen(path);
    while (start > 0 && isdigit((unsigned char)path[start - 1]))
        start--;
    size_t mark = start > 0 && path[start - 1] == '!';
    if (start > 0 && strncmp(path + start - 1, "%21", 3) == 0) { /* whose digits ran into these */
        start += 2;
        mark = 3;
    }
    uint64_t number;
    *version = 0;
    if (!mark || start == mark || path[start - mark - 1] == '/' || path[start] == '0' ||
        !text_to_number(path + start, 10, HIGHEST_VERSION, &number))
        return NULL;
    *version = (uint16_t)number;
    return path + start - mark;
}

bool stem_append_path(char *stem, size_t size, const char *path, size_t length)
{
    return append_converted(stem, size, path, length, HELD_BY_NAMES);
}

struct path path_as_url(const char *path)
{
    struct path plain = {""};
    struct writer out = writer_over((uint8_t *)plain.text, PATH_SIZE - 1);
    const char *end = path + strlen(path);
    for (const char *at = path; at < end;) {
        struct escaped found = escaped_at(at, NULL, end);
        if (found.holder == HELD_BY_PATHS) {
            at = append_shifted(&out, at, &found, false);
        } else if (found.holder == HELD_BY_NEITHER &&
                   (text_starts_with(at, "%21") || text_starts_with(at, "%25"))) {
            write_u8(&out, at[2] == '1' ? '!' : '%');
            at += 3;
        } else {
            write_u8(&out, (uint8_t)*at++);
        }
    }
    return plain;
}

bool path_comes_back(const char *path)
{
    char name[PATH_SIZE] = "";
    for (size_t length; *path; path += length + (path[length] != '\0')) {
        length = strcspn(path, "/");
        *name = '\0';
        if (strspn(path, ".") == length || !stem_append_path(name, sizeof name, path, length))
            continue;
        struct path back = {""};
        append_converted(back.text, PATH_SIZE, name, strlen(name), HELD_BY_PATHS);
        if (strlen(back.text) != length || memcmp(back.text, path, length) != 0)
            return false;
    }
    return true;
}

static bool too_long(struct error *err)
{
    return error_set(err, FAULT_BAD_NAME,
                     "Name too long: the limit is %d characters, with directory and version",
                     NAME_SIZE - 1);
}

bool place_find(const char *from, const char *path, struct place *place, struct error *err)
{
    char *stem = place->stem;
    *place = (struct place){"<", 0};
    if (*path != '/' && from[1])
        text_from_bytes(stem, NAME_SIZE, from, strlen(from) - 1);
    const char *mark = path_version(path, &place->version);
    const char *end = mark ? mark : path + strlen(path);
    for (size_t length; path < end; path += length + 1) {
        length = MIN(strcspn(path, "/"), (size_t)(end - path));
        bool is_dots = strspn(path, ".") == length && !(mark && path + length == end);
        char *last = strrchr(stem, '>');
        if (is_dots && length == 2)
            *(last ? last : stem + 1) = '\0';
        else if (!(is_dots && length < 2) &&
                 !(text_append(stem, NAME_SIZE, "%s", stem[1] ? ">" : "") &&
                   stem_append_path(stem, NAME_SIZE, path, length)))
            return too_long(err);
    }
    return true;
}

bool place_as_folder(const struct place *place, char folder[NAME_SIZE], struct error *err)
{
    text_copy(folder, NAME_SIZE, place->stem);
    return ((!place->version || text_append(folder, NAME_SIZE, "!%u", place->version)) &&
            (!folder[1] || text_append(folder, NAME_SIZE, ">"))) ||
           too_long(err);
}

bool place_as_file(const struct place *place, enum version_kind fallback, struct file_spec *spec,
                   struct error *err)
{
    *spec =
        (struct file_spec){.version = {place->version ? VERSION_NUMBER : fallback, place->version}};
    text_copy(spec->stem, sizeof spec->stem, place->stem);
    return (strchr(spec->stem, '>') && !text_ends_with(spec->stem, ">")) ||
           error_set(err, FAULT_BAD_DIRECTORY,
                     "A file must be in a directory, as in /Ada/notes.txt");
}

struct path path_of(const char *name)
{
    struct path path = {""};
    name += *name == '<';
    append_converted(path.text, PATH_SIZE, name, strlen(name), HELD_BY_PATHS);
    return path;
}

struct path plain_path_of(const char *name)
{
    char stem[NAME_SIZE];
    name_stem(name, stem);
    struct path path = path_of(stem);
    return path_version(path.text, &(uint16_t){0}) ? path_of(name) : path;
}

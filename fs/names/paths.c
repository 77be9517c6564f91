/* Maps IFS names to paths with slashes, and back. */
#include "fs/names/paths.h"

#include "base/text.h"

#include <ctype.h>
#include <string.h>

/* The escapes that a path may use for what a name holds plainly. %00 is an empty part. */
static const char undone_in_names[] = "!%./<";

static int escape_at(const char *at, size_t left)
{
    uint64_t value;
    return left >= 3 && *at == '%' && isxdigit((unsigned char)at[1]) &&
                   text_to_number((char[]){at[1], at[2], '\0'}, 16, UINT8_MAX, &value)
               ? (int)value
               : -1;
}

static bool is_undone_in_names(int c)
{
    return c >= 0 && strchr(undone_in_names, c);
}

static bool needs_escape_in_names(int c)
{
    return c <= ' ' || c > '~' || strchr("<>*", c);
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
    bool fits = true;
    for (size_t i = 0; fits && i < length; i++) {
        int c = (unsigned char)path[i], escaped = escape_at(path + i, length - i);
        if (is_undone_in_names(escaped)) {
            fits = escaped == 0 || text_append(stem, size, "%c", escaped);
            i += 2;
        } else {
            fits = text_append(stem, size, needs_escape_in_names(c) ? "%%%02X" : "%c", c);
            if (fits && c == '/')
                stem[strlen(stem) - 1] = '>';
        }
    }
    return fits;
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

static void append_part(struct path *path, const char *part, size_t length, int highest_to_undo)
{
    bool is_dots = length <= 2 && strspn(part, ".") == length;
    if (length == 0)
        text_append(path->text, PATH_SIZE, "%%00");
    for (size_t i = 0; i < length; i++) {
        int escaped = escape_at(part + i, length - i);
        if (escaped >= ' ' && escaped != 0x7F && escaped <= highest_to_undo &&
            needs_escape_in_names(escaped)) {
            text_append(path->text, PATH_SIZE, "%c", escaped);
            i += 2;
        } else {
            bool escapes = is_dots || strchr("/<", part[i]) || is_undone_in_names(escaped);
            text_append(path->text, PATH_SIZE, escapes ? "%%%02X" : "%c", part[i]);
        }
    }
}

struct path path_of(const char *name)
{
    struct path path = {""};
    for (name += *name == '<'; *name;) {
        size_t length = strcspn(name, ">"), start = strlen(path.text);
        append_part(&path, name, length, UINT8_MAX);
        struct path safe = path;
        text_defuse(safe.text);
        if (strcmp(safe.text, path.text) != 0) { /* its escapes are not UTF-8 */
            path.text[start] = '\0';
            append_part(&path, name, length, '~');
        }
        text_append(path.text, PATH_SIZE, "%s", name[length] ? "/" : "");
        name += length + (name[length] != '\0');
    }
    return path;
}

struct path plain_path_of(const char *name)
{
    char stem[NAME_SIZE];
    name_stem(name, stem);
    struct path path = path_of(stem);
    return path_version(path.text, &(uint16_t){0}) ? path_of(name) : path;
}

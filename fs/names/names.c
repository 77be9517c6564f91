/* Parses, matches and takes apart IFS file names. */
#include "fs/names/names.h"

#include "base/text.h"

#include <ctype.h>
#include <string.h>

bool version_parse(const char *text, struct version *version, struct error *err)
{
    static const char *const words[] = {
        [VERSION_HIGHEST] = "H", [VERSION_LOWEST] = "L", [VERSION_NEXT] = "N", [VERSION_ALL] = "*"};
    for (enum version_kind kind = VERSION_HIGHEST; kind <= VERSION_ALL; kind++)
        if (text_same(text, words[kind])) {
            *version = (struct version){kind, 0};
            return true;
        }
    uint64_t number;
    if (!text_to_number(text, 10, HIGHEST_VERSION, &number) || number == 0)
        return error_set(err, FAULT_BAD_VERSION,
                         "Illegal version '%s': use 1 to 65535, H, L, N or *", text);
    *version = (struct version){VERSION_NUMBER, (uint16_t)number};
    return true;
}

static bool check_characters(const char *text, enum fault fault, struct error *err)
{
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        if (*at <= ' ' || *at > '~')
            return error_set(err, fault, "Illegal name: it has %s",
                             *at == ' ' ? "a space" : "a character that is not printing ASCII");
    return true;
}

static bool too_long(enum fault fault, struct error *err)
{
    return error_set(err, fault,
                     "Name too long: the limit is %d characters, with directory and version",
                     NAME_SIZE - 1);
}

/* What follows the last ! is meant as a version unless it looks like more of the name. */
static const char *find_version(const char *text)
{
    const char *mark = strrchr(text, '!');
    for (const char *at = mark ? mark + 1 : ""; *at; at++)
        if (!isalnum((unsigned char)*at) && *at != '*' && *at != '-')
            return NULL;
    return mark;
}

static bool check_stem(const struct file_spec *spec, struct error *err)
{
    const char *close = strchr(spec->stem, '>');
    if (close ? close == spec->stem + 1 : !spec->has_stars)
        return error_set(err, FAULT_BAD_DIRECTORY, "Illegal name: %s has no <directory>",
                         spec->stem);
    bool is_account = close && close[1] == '\0' && spec->version.kind == VERSION_NUMBER;
    if (text_ends_with(spec->stem, ">") && !is_account)
        return error_set(err, FAULT_BAD_NAME, "Illegal name: %s is a directory, not a file",
                         spec->stem);
    return true;
}

bool spec_parse(const char *text, const char *directory, struct version fallback,
                struct file_spec *spec, struct error *err)
{
    *spec = (struct file_spec){.version = fallback};
    if (!check_characters(text, FAULT_BAD_NAME, err))
        return false;
    const char *mark = find_version(text);
    if (mark && mark[1] != '\0' && !version_parse(mark + 1, &spec->version, err))
        return false;
    size_t length = mark ? (size_t)(mark - text) : strlen(text);
    size_t start = *text == '<' ? 0 : strlen(directory);
    if (!text_from_bytes(spec->stem, sizeof spec->stem, directory, start) ||
        !text_from_bytes(spec->stem + start, sizeof spec->stem - start, text, length))
        return too_long(FAULT_BAD_NAME, err);
    spec->has_stars = strchr(spec->stem, '*');
    return check_stem(spec, err);
}

/* Going back only to the latest star is enough, and keeps the cost to length times length. */
static bool matches(const char *pattern, const char *text)
{
    const char *star = NULL, *resume = NULL;
    while (*text) {
        if (*pattern == '*') {
            star = ++pattern;
            resume = text;
        } else if (toupper((unsigned char)*pattern) == toupper((unsigned char)*text)) {
            pattern++;
            text++;
        } else if (star) {
            pattern = star;
            text = ++resume;
        } else {
            return false;
        }
    }
    return pattern[strspn(pattern, "*")] == '\0';
}

bool spec_matches(const struct file_spec *spec, const char *name)
{
    char stem[NAME_SIZE];
    name_stem(name, stem);
    return matches(spec->stem, stem);
}

bool directory_parse(const char *text, const char *connected, char directory[NAME_SIZE],
                     struct error *err)
{
    text += strspn(text, " ");
    if (!check_characters(text, FAULT_BAD_DIRECTORY, err))
        return false;
    bool relative = *text == '>' || *text == '\0';
    if (!text_format(directory, NAME_SIZE, "<%s%s%s", relative ? connected : "",
                     text + (*text == '<'), text_ends_with(text, ">") ? "" : ">"))
        return too_long(FAULT_BAD_DIRECTORY, err);
    if (directory[1] == '>')
        return error_set(err, FAULT_BAD_DIRECTORY, "Illegal directory name '%s'", text);
    return true;
}

bool account_name_check(const char *name, struct error *err)
{
    bool legal = isalnum((unsigned char)*name) && strlen(name) < ACCOUNT_NAME_SIZE;
    for (const char *at = name; legal && *at; at++)
        legal = isalnum((unsigned char)*at) || strchr("-+.$_", *at);
    return legal || error_set(err, FAULT_BAD_DIRECTORY,
                              "Illegal directory name '%s': use up to %d letters, digits and "
                              "- + . $ _, starting with a letter or digit",
                              name, ACCOUNT_NAME_SIZE - 1);
}

bool name_compose(const char *stem, unsigned version, char name[NAME_SIZE], struct error *err)
{
    if (version > HIGHEST_VERSION)
        return error_set(err, FAULT_BAD_VERSION, "%s has reached version %d, the highest", stem,
                         HIGHEST_VERSION);
    return text_format(name, NAME_SIZE, "%s!%u", stem, version) || too_long(FAULT_BAD_NAME, err);
}

bool name_is_legal(const char *name)
{
    struct file_spec spec;
    struct error ignored;
    return *name == '<' &&
           spec_parse(name, "", (struct version){VERSION_ALL, 0}, &spec, &ignored) &&
           !spec.has_stars && spec.version.kind == VERSION_NUMBER;
}

void name_top_directory(const char *name, char directory[ACCOUNT_NAME_SIZE])
{
    if (!text_from_bytes(directory, ACCOUNT_NAME_SIZE, name + 1, strcspn(name + 1, ">")))
        directory[0] = '\0'; /* cut short, it might be someone else's */
}

const char *name_body(const char *name)
{
    const char *close = strrchr(name, '>');
    return close ? close + 1 : name;
}

void name_stem(const char *name, char stem[NAME_SIZE])
{
    text_from_bytes(stem, NAME_SIZE, name, (size_t)(strrchr(name, '!') - name));
}

uint16_t name_version(const char *name)
{
    uint64_t version = 0;
    text_to_number(strrchr(name, '!') + 1, 10, HIGHEST_VERSION, &version);
    return (uint16_t)version;
}

bool name_is_account(const char *name)
{
    return strchr(name, '>') + 1 == strrchr(name, '!');
}

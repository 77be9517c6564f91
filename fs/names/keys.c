/* Turns names into keys, and patterns into ranges of keys. */
#include "fs/names/keys.h"

#include <ctype.h>
#include <string.h>

enum { END_OF_NAME = 0, END_OF_DIRECTORY = 1, PAST_EVERYTHING = 0xFF };

static void add(struct key *key, unsigned byte)
{
    key->bytes[key->length++] = (uint8_t)byte;
}

static struct key fold(const char *text, bool as_file)
{
    struct key key = {.length = 0};
    const char *body = name_body(text);
    for (const char *at = text;; at++) {
        if (at == body && as_file)
            add(&key, END_OF_DIRECTORY);
        if (*at == '\0')
            return key;
        add(&key, (unsigned)toupper((unsigned char)*at));
    }
}

static struct key key_of_version(const char *stem, unsigned version)
{
    struct key key = fold(stem, true);
    add(&key, END_OF_NAME);
    add(&key, version >> 8);
    add(&key, version & 0xFF);
    return key;
}

static struct key past(struct key key)
{
    add(&key, PAST_EVERYTHING);
    return key;
}

struct key key_of(const char *name)
{
    char stem[NAME_SIZE];
    name_stem(name, stem);
    return key_of_version(stem, name_version(name));
}

struct key key_after(const char *name)
{
    return past(key_of(name));
}

struct key_range keys_of_versions(const char *stem, unsigned lowest, unsigned highest)
{
    return (struct key_range){key_of_version(stem, lowest), past(key_of_version(stem, highest))};
}

void keys_with_prefix(const char *prefix, struct key_range ranges[2])
{
    struct key file = fold(prefix, true), deeper = fold(prefix, false);
    bool second_covers_first = *name_body(prefix) == '\0';
    ranges[0] = (struct key_range){file, second_covers_first ? file : past(file)};
    ranges[1] = (struct key_range){deeper, past(deeper)};
}

int key_compare(const struct key *a, const struct key *b)
{
    int order = memcmp(a->bytes, b->bytes, MIN(a->length, b->length));
    return order ? order : (int)a->length - (int)b->length;
}

int names_compare(const char *a, const char *b)
{
    struct key first = key_of(a), second = key_of(b);
    return key_compare(&first, &second);
}

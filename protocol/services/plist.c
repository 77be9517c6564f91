/* Parses and writes FTP's property lists. */
#include "protocol/services/plist.h"

#include "base/bytes.h"
#include "base/text.h"

#include <ctype.h>
#include <stdarg.h>

enum { QUOTE = '\'' };

static const char desired_property[] = "Desired-property";

/* Spelled as Xerox's FTP package spells them. */
static const char *const names[PROP_COUNT] = {"Append-access",
                                              "Author",
                                              "Byte-size",
                                              "Connect-name",
                                              "Connect-password",
                                              "Creation-date",
                                              "Damaged",
                                              "Date-received",
                                              "Deleted",
                                              "Deletion-date",
                                              "Deletion-id",
                                              "Directory",
                                              "End-of-line-convention",
                                              "Hops",
                                              "Length",
                                              "Mailbox",
                                              "Name-body",
                                              "Opened",
                                              "Read-access",
                                              "Read-date",
                                              "Sender",
                                              "Server-filename",
                                              "SHA-256",
                                              "Size",
                                              "Type",
                                              "User-name",
                                              "User-password",
                                              "Version",
                                              "Write-access",
                                              "Write-date"};

static enum property property_named(const char *name)
{
    enum property property = 0;
    int initial = toupper((unsigned char)*name);
    while (property < PROP_COUNT &&
           (*names[property] != initial || !text_same(names[property], name)))
        property++;
    return property;
}

void plist_clear(struct plist *plist)
{
    for (size_t i = 0; i < PROP_COUNT; i++)
        plist->values[i][0] = '\0';
    plist->names_desires = false;
    plist->desired = 0;
}

bool plist_set(struct plist *plist, enum property property, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(plist->values[property], VALUE_SIZE, format, arguments);
    va_end(arguments);
    return length >= 0 && length < VALUE_SIZE;
}

enum { LONGEST_LIST = 16384 };

struct parser {
    enum { BEFORE_LIST, BETWEEN_PROPERTIES, IN_NAME, IN_VALUE, AFTER_QUOTE, DONE } state;
    char name[VALUE_SIZE], value[VALUE_SIZE];
    size_t name_length, value_length, list_length;
};

static void end_property(struct parser *parser, struct plist *plist)
{
    parser->name[parser->name_length] = parser->value[parser->value_length] = '\0';
    enum property property = property_named(parser->name);
    if (property < PROP_COUNT) {
        memcpy(plist->values[property], parser->value, parser->value_length + 1);
    } else if (text_same(parser->name, desired_property)) {
        plist->names_desires = true;
        plist->desired |= 1U << property_named(parser->value);
    }
    parser->name_length = parser->value_length = 0;
    parser->state = BETWEEN_PROPERTIES;
}

static const char *keep(char *text, size_t *length, char c)
{
    if (c == '\0')
        return "it has a null character";
    if (*length == VALUE_SIZE - 1)
        return "a name or value is longer than 127 characters";
    text[(*length)++] = c;
    return NULL;
}

/* Returns what is wrong, or NULL. */
static const char *feed(struct parser *parser, struct plist *plist, char c)
{
    if (++parser->list_length > LONGEST_LIST)
        return "it is longer than 16,384 characters";
    switch (parser->state) {
    case BEFORE_LIST:
    case BETWEEN_PROPERTIES:
        if (c == '(')
            parser->state = parser->state == BEFORE_LIST ? BETWEEN_PROPERTIES : IN_NAME;
        else if (c == ')' && parser->state == BETWEEN_PROPERTIES)
            parser->state = DONE;
        else if (c != ' ')
            return "a ( is missing";
        return NULL;
    case IN_NAME:
        if (c == '(' || (parser->name_length == 0 && (c == ' ' || c == ')')))
            return "a property has no name";
        if (c == ' ')
            parser->state = IN_VALUE;
        else if (c == ')')
            end_property(parser, plist);
        else
            return keep(parser->name, &parser->name_length, c);
        return NULL;
    case IN_VALUE:
        if (c == QUOTE)
            parser->state = AFTER_QUOTE;
        else if (c == ')')
            end_property(parser, plist);
        else
            return keep(parser->value, &parser->value_length, c);
        return NULL;
    default:
        parser->state = IN_VALUE;
        return keep(parser->value, &parser->value_length, c);
    }
}

bool plist_read(struct stream *stream, struct plist *plist, struct error *err)
{
    struct parser parser = {.state = BEFORE_LIST};
    const char *flaw = NULL;
    plist_clear(plist);
    while (parser.state != DONE && !flaw) {
        struct stream_input input;
        if (!stream_peek(stream, &input))
            return stream_error(stream, err);
        if (input.is_mark)
            flaw = "it ends too soon";
        size_t used = 0;
        while (used < input.length && parser.state != DONE && !flaw)
            flaw = feed(&parser, plist, (char)input.bytes[used++]);
        stream_consume(stream, used);
    }
    return !flaw || error_set(err, FAULT_INVALID, "Malformed property list: %s", flaw);
}

static void write_property(struct writer *w, const char *name, const char *value)
{
    write_u8(w, '(');
    write_bytes(w, name, strlen(name));
    write_u8(w, ' ');
    while (*value) {
        size_t plain = strcspn(value, "()'");
        write_bytes(w, value, plain);
        value += plain;
        if (*value) {
            write_u8(w, QUOTE);
            write_u8(w, (uint8_t)*value++);
        }
    }
    write_u8(w, ')');
}

void plist_write(struct stream *stream, const struct plist *plist)
{
    uint8_t bytes[PROP_COUNT * 3 * VALUE_SIZE];
    struct writer w = writer_over(bytes, sizeof bytes);
    write_u8(&w, '(');
    for (enum property property = 0; property < PROP_COUNT; property++) {
        if (plist_has(plist, property))
            write_property(&w, names[property], plist->values[property]);
        if (plist->desired & 1U << property)
            write_property(&w, desired_property, names[property]);
    }
    write_u8(&w, ')');
    stream_write(stream, bytes, w.length);
}

/* The Scavenger's disk editor, a line at a time. Every number is octal. */
#include "admin/common/terminal.h"
#include "admin/tfu/tfu.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"

#include <ctype.h>
#include <unistd.h>

static const char page_help[] = "N/  open the page at virtual address N\n"
                                "/   follow its forward link     \\  follow its back link\n"
                                "+   the next address            ^  the one before\n"
                                "L   edit its label              D  edit its data\n"
                                "Q   quit\n";

static const char cell_help[] =
    "N/  open word N                 N  store N in the open word\n"
    "+   open the next word          ^  the one before; N+ and N^ store "
    "first\n"
    "Q   back to the page, which is rewritten if you agree\n";

struct editor {
    struct tfu *tfu;
    bool has_page;
    uint32_t vda;
    struct whole_sector page;
    uint8_t *record; /* being edited, or NULL */
    size_t words, word;
    bool is_changed;
};

/* A command is an optional number, then one character or none. */
struct editor_command {
    bool has_number;
    uint16_t number;
    char letter;
};

static bool parse(const char *text, struct editor_command *command)
{
    char digits[8];
    size_t length = strspn(text, "01234567");
    uint64_t number = 0;
    bool fits = length == 0 || (text_from_bytes(digits, sizeof digits, text, length) &&
                                text_to_number(digits, 8, UINT16_MAX, &number));
    *command = (struct editor_command){length > 0, (uint16_t)number,
                                       (char)toupper((unsigned char)text[length])};
    return fits && strlen(text + length) <= 1;
}

static uint32_t link_to_show(const struct editor *e, uint32_t address)
{
    uint32_t vda = region_vda(&e->tfu->region, address);
    return vda ? vda : UINT16_MAX;
}

static MAY_YIELD bool open_page(struct editor *e, uint32_t vda, struct error *err)
{
    const struct region *region = &e->tfu->region;
    if (vda >= region->sectors.count)
        return error_set(err, FAULT_INVALID, "there is no such page; the last is %o",
                         region->sectors.count - 1);
    e->vda = vda;
    bool is_readable = disk_read_whole(region->disk, region->sectors.first + vda, &e->page, err);
    e->has_page = is_readable || err->fault == FAULT_DAMAGED;
    if (!e->has_page)
        return false;
    struct label label = region_label(region, vda);
    printf("%o/ fid %o;%o pn %o nc %o %o <-> %o%s\n", vda, label.serial, label.version, label.page,
           label.bytes, link_to_show(e, label.previous), link_to_show(e, label.next),
           is_readable ? "" : " (unreadable: its data shows as zeros)");
    return true;
}

static bool open_word(struct editor *e, size_t word, struct error *err)
{
    static const char *const trident[] = {"SN1",  "SN2",   "version", "packID", "numChars",
                                          "page", "prev1", "prev2",   "next1",  "next2"},
                             *const diablo[] = {"next", "prev",    "unused", "numChars",
                                                "page", "version", "SN1",    "SN2"};
    if (word >= e->words)
        return error_set(err, FAULT_INVALID, "there is no such word; the last is %zo",
                         e->words - 1);
    e->word = word;
    const uint8_t *at = e->record + 2 * word;
    if (e->record == e->page.label)
        printf("%zo = %s/ %o\n", word, (e->tfu->disk->shape.is_diablo ? diablo : trident)[word],
               get_be16(at));
    else
        printf("%zo/ %o %o %o %c%c\n", word, get_be16(at), at[0], at[1],
               isprint(at[0]) ? at[0] : '.', isprint(at[1]) ? at[1] : '.');
    return true;
}

static MAY_YIELD bool close_record(struct editor *e, struct error *err)
{
    bool was_changed = e->is_changed;
    e->record = NULL;
    e->is_changed = false;
    if (!was_changed)
        return true;
    e->has_page = false;
    if (!tfu_confirm(e->tfu, err, "Rewrite page %o?", e->vda))
        return false;
    disk_write_whole(e->tfu->disk, &e->page);
    return disk_save(e->tfu->disk, err) && open_page(e, e->vda, err);
}

static MAY_YIELD bool obey_in_record(struct editor *e, struct editor_command command,
                                     struct error *err)
{
    if (command.letter == 'Q')
        return close_record(e, err);
    if (command.letter == '/' && command.has_number)
        return open_word(e, command.number, err);
    if (command.letter && !strchr("+^", command.letter))
        return error_set(err, FAULT_INVALID, "no such command; ? lists them");
    if (command.has_number) {
        put_be16(e->record + 2 * e->word, command.number);
        e->is_changed = true;
    }
    return open_word(e, e->word + (command.letter == '+') - (command.letter == '^'), err);
}

static MAY_YIELD bool obey_in_page(struct editor *e, struct editor_command command,
                                   struct error *err)
{
    const struct shape *shape = &e->tfu->disk->shape;
    if (command.letter == '/' && command.has_number)
        return open_page(e, command.number, err);
    if (command.has_number || !command.letter || !strchr("/\\+^LD", command.letter))
        return error_set(err, FAULT_INVALID, "no such command; ? lists them");
    if (!e->has_page)
        return error_set(err, FAULT_INVALID, "no page is open; 1/ opens the first");
    struct label label = shape_decode_label(shape, e->page.label);
    if (command.letter == '/' || command.letter == '\\')
        return open_page(e, link_to_show(e, command.letter == '/' ? label.next : label.previous),
                         err);
    if (command.letter == '+' || command.letter == '^')
        return open_page(e, command.letter == '+' ? e->vda + 1 : e->vda - 1, err);
    e->record = command.letter == 'L' ? e->page.label : e->page.data;
    e->words = (command.letter == 'L' ? shape_label_bytes(shape) : shape_page_bytes(shape)) / 2;
    return open_word(e, 0, err);
}

/* Unbuffered, so that a question can read its answer from the same place. */
static bool next_word(const struct editor *e, char *word, size_t size)
{
    if (isatty(STDIN_FILENO))
        fputs(e->record ? "** " : "* ", stdout);
    process_flush_output();
    size_t length = 0;
    for (char c; read(STDIN_FILENO, &c, 1) == 1 && !(isspace((unsigned char)c) && length > 0);)
        if (!isspace((unsigned char)c) && length < size - 1)
            word[length++] = c;
    word[length] = '\0';
    return length > 0;
}

bool tfu_edit(struct tfu *tfu, struct error *err)
{
    struct editor e = {.tfu = tfu};
    for (char word[16]; next_word(&e, word, sizeof word) && (e.record || !text_same(word, "Q"));) {
        struct editor_command command;
        if (strcmp(word, "?") == 0) {
            fputs(e.record ? cell_help : page_help, stdout);
            continue;
        }
        if ((parse(word, &command) ||
             error_set(err, FAULT_INVALID, "numbers are octal, up to 177777")) &&
            (e.record ? obey_in_record : obey_in_page)(&e, command, err))
            continue;
        error_format_prefix(err, "%s", word);
        if (!isatty(STDIN_FILENO)) /* a script would go on to change the wrong thing */
            return false;
        log_error("%s", err->text);
    }
    return !e.is_changed ||
           error_set(err, FAULT_REFUSED, "page %o was not rewritten: Q ends a record", e.vda);
}

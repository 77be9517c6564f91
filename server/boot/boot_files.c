/* Finds, reads and stores boot files, and knows Xerox's numbers for them. */
#include "server/boot/boot_files.h"

#include "base/text.h"
#include "fs/catalog/totals.h"
#include "fs/files/listing.h"
#include "fs/files/retrieve.h"
#include "fs/files/store.h"

#include <stdlib.h>

enum { FORMAT_AT = 2, DATE_AT = 6, S0_PAGES = 255, S0_PAGE_ZERO = 254, S0_LOADED_PAGES = 252 };

static const struct {
    uint16_t number;
    const char *name;
} conventions[] = {
    {0, "DMT.boot"},          {01, "NewOS.boot"},         {02, "FTP.boot"},
    {03, "Scavenger.boot"},   {04, "CopyDisk.boot"},      {05, "CRTTest.boot"},
    {06, "MADTest.boot"},     {07, "Chat.boot"},          {010, "NetExec.boot"},
    {011, "PupTest.boot"},    {012, "EtherWatch.boot"},   {013, "KeyTest.boot"},
    {014, "Calculator.boot"}, {015, "DiEx.boot"},         {016, "TriEx.boot"},
    {017, "EDP.boot"},        {020, "BFSTest.boot"},      {021, "GateControl.boot"},
    {022, "EtherLoad.boot"},  {024, "Neptune.boot"},      {025, "What.boot"},
    {040, "PupWatch.boot"},   {0100, "MesaNetExec.boot"}, {0200, "CedarNetExec.boot"},
    {01000, "ShowAIS.boot"},  {01001, "StarWars.boot"},   {01002, "Fly.boot"},
    {01003, "Kal.boot"},      {01004, "Pinball.boot"},    {01005, "Pool.boot"},
    {01006, "MazeWar.boot"},  {01007, "Trek.boot"},       {03000, "Initial.eb"},
    {03001, "AltoLF.eb"},     {03002, "AltoCSL.eb"},      {03003, "PilotLF.eb"},
    {03004, "PilotCSL.eb"},   {03005, "AltoTOR.eb"},      {03007, "PilotTOR.eb"},
};

/* What the last refresh found. */
static struct known_files {
    struct boot_file *files;
    size_t count;
    int64_t stamp; /* of the directory, when it began */
    bool has_news; /* for other boot servers */
    struct mutex refreshing;
} known;

bool boot_number_by_convention(const char *name, uint16_t *number, char proper[NAME_SIZE])
{
    for (size_t i = 0; i < COUNT_OF(conventions); i++)
        if (text_same(name, conventions[i].name)) {
            *number = conventions[i].number;
            return text_copy(proper, NAME_SIZE, conventions[i].name);
        }
    return false;
}

const char *boot_name_by_convention(uint16_t number)
{
    for (size_t i = 0; i < COUNT_OF(conventions); i++)
        if (conventions[i].number == number)
            return conventions[i].name;
    return NULL;
}

bool boot_number_in_name(const char *name, uint16_t *number, const char **rest)
{
    char digits[12];
    size_t length = strcspn(name, "-");
    uint64_t value;
    if (!name[length] || !text_from_bytes(digits, sizeof digits, name, length) ||
        !text_to_number(digits, 8, UINT16_MAX, &value))
        return false;
    *number = (uint16_t)value;
    *rest = name + length + 1;
    return true;
}

const char *boot_file_name(const struct boot_file *boot, char name[NAME_SIZE])
{
    name_stem(strchr(name_body(boot->file.name), '-') + 1, name);
    return name;
}

uint32_t boot_file_date(struct reader contents)
{
    read_span(&contents, DATE_AT);
    uint32_t date = read_be32(&contents);
    return date <= alto_time(clock_seconds()) ? date : 0;
}

static MAY_YIELD bool read_start(struct server *server, struct file_info file, size_t enough,
                                 struct writer *contents, struct error *err)
{
    struct user ourselves = user_operator(server->fs);
    return retrieve_whole(&ourselves, &file, enough, contents, err);
}

bool boot_file_read(struct server *server, const struct boot_file *boot, struct writer *contents,
                    struct error *err)
{
    return read_start(server, boot->file, LARGEST_BOOT_FILE, contents, err);
}

static int compare_number(const void *number, const void *boot)
{
    return *(const uint16_t *)number - ((const struct boot_file *)boot)->number;
}

const struct boot_file *boot_file_numbered(uint16_t number)
{
    return known.count == 0
               ? NULL
               : bsearch(&number, known.files, known.count, sizeof *known.files, compare_number);
}

/* Of two with one number, the one stored last comes first. */
static int by_number(const void *first, const void *second)
{
    const struct boot_file *a = first, *b = second;
    return a->number != b->number                    ? a->number - b->number
           : a->file.generation > b->file.generation ? -1
                                                     : 1;
}

static MAY_YIELD bool list(struct server *server, struct boot_file **files, size_t *count)
{
    struct user ourselves = user_operator(server->fs);
    struct file_spec spec = {BOOT_DIRECTORY "*", {VERSION_HIGHEST, 0}, true};
    struct listing listing;
    struct error err;
    struct boot_file boot = {0};
    const char *rest;
    if (!listing_start(&listing, &ourselves, &spec, &err))
        return false;
    while (listing_next(&listing, &boot.file, &err))
        if (name_body(boot.file.name) == boot.file.name + strlen(BOOT_DIRECTORY) &&
            boot_number_in_name(name_body(boot.file.name), &boot.number, &rest) &&
            boot.file.size <= LARGEST_BOOT_FILE) {
            *files = reallocate(*files, *count + 1, sizeof boot);
            (*files)[(*count)++] = boot;
        }
    if (*count > 0)
        qsort(*files, *count, sizeof boot, by_number);
    return err.fault == FAULT_NONE || err.fault == FAULT_NOT_FOUND;
}

/* Fills in the file's date, and returns true if the last refresh did not know the file. */
static MAY_YIELD bool find_date(struct server *server, struct boot_file *boot)
{
    const struct boot_file *old = boot_file_numbered(boot->number);
    if (old && old->file.generation == boot->file.generation) {
        boot->date = old->date;
        return false;
    }
    struct writer start = writer_growing();
    struct error ignored;
    read_start(server, boot->file, 1, &start, &ignored);
    boot->date = boot_file_date(reader_over(start.bytes, start.length));
    free(start.bytes);
    return true;
}

static MAY_YIELD bool read_directory(struct server *server)
{
    struct boot_file *files = NULL;
    size_t count = 0, kept = 0;
    bool is_changed = false;
    bool listed = list(server, &files, &count);
    for (size_t i = 0; listed && i < count; i++)
        if (kept == 0 || files[i].number != files[kept - 1].number) {
            files[kept] = files[i];
            is_changed |= find_date(server, &files[kept++]);
        }
    free(listed ? known.files : files);
    if (listed) {
        known.files = files;
        known.count = kept;
        known.has_news |= is_changed;
    }
    return listed;
}

bool boot_files_refresh(struct server *server)
{
    struct key_range ranges[2];
    struct totals now;
    struct error ignored;
    keys_with_prefix(BOOT_DIRECTORY, ranges);
    mutex_lock(&known.refreshing);
    bool is_fresh = fs_wait_until_ready(server->fs, &ignored) &&
                    catalog_totals(fs_catalog(server->fs), &ranges[1], &now, &ignored) &&
                    (now.stamp == known.stamp || read_directory(server));
    if (is_fresh)
        known.stamp = now.stamp;
    mutex_unlock(&known.refreshing);
    return is_fresh;
}

size_t boot_file_count(void)
{
    return known.count;
}

const struct boot_file *boot_file_at(size_t index)
{
    return &known.files[index];
}

bool boot_files_take_news(void)
{
    bool had_news = known.has_news;
    known.has_news = false;
    return had_news;
}

void boot_files_free(void)
{
    free(known.files);
    known = (struct known_files){0};
}

void boot_file_rearrange(struct writer *contents)
{
    if (contents->length < (size_t)S0_PAGES * BOOT_PAGE_BYTES ||
        get_be16(contents->bytes + FORMAT_AT) == 0)
        return;
    uint8_t page_zero[BOOT_PAGE_BYTES], *second = contents->bytes + BOOT_PAGE_BYTES;
    memcpy(page_zero, contents->bytes + (size_t)S0_PAGE_ZERO * BOOT_PAGE_BYTES, BOOT_PAGE_BYTES);
    memmove(second + BOOT_PAGE_BYTES, second, (size_t)S0_LOADED_PAGES * BOOT_PAGE_BYTES);
    memcpy(second, page_zero, BOOT_PAGE_BYTES);
    put_be16(contents->bytes + FORMAT_AT, 0);
    contents->length = (size_t)(S0_LOADED_PAGES + 2) * BOOT_PAGE_BYTES;
}

bool boot_file_store(struct server *server, uint16_t number, const char *name,
                     struct reader contents, struct file_info *stored, struct error *err)
{
    char whole[2 * NAME_SIZE];
    struct file_spec spec;
    struct user ourselves = user_operator(server->fs);
    if (!*name || strpbrk(name, "<>*!"))
        return error_set(err, FAULT_BAD_NAME,
                         "a boot file's name cannot be empty, or have < > * or !");
    text_format(whole, sizeof whole, BOOT_DIRECTORY "%o-%s", number, name);
    return spec_parse(whole, "", (struct version){VERSION_NEXT, 0}, &spec, err) &&
           store_whole(&ourselves, &spec, TYPE_BINARY, contents, stored, err);
}

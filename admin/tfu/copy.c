/* Copying files within a disk or to another, and checking the copies. */
#include "admin/tfu/tfu.h"
#include "base/log.h"
#include "base/text.h"

#include <search.h>
#include <stdlib.h>
#include <strings.h>

struct copied_file {
    char source[NAME_SIZE], name[NAME_SIZE];
    uint32_t source_leader; /* a sector */
    int64_t created;
    struct writer contents;
};

/* Only one disk is open at a time, so the two may be the same, under whatever names. */
struct copying {
    struct tfu from, to;
    struct copied_file *files;
    size_t count;
};

static MAY_YIELD bool read_file(const struct region *region, struct file_pointer pointer,
                                struct copied_file *file, struct error *err)
{
    uint8_t leader[PAGE_BYTES];
    if (!file_pointer_read(region, pointer, &file->contents, err) ||
        !region_read(region, pointer.leader, leader, err))
        return false;
    file->created = ALTO_EPOCH + get_be32(leader);
    return true;
}

/* A server's file loses its directory and version. */
static void name_copy(const struct inventory *found, const struct item *item, char name[NAME_SIZE])
{
    if (found->is_ifs)
        name_stem(name_body(item->name), name);
    else
        text_copy(name, NAME_SIZE, item->name);
}

/* A star leaves out the disk's own files, and all but the newest version of a server's. */
static bool star_passes_over(const struct inventory *found, size_t index)
{
    const char *name = found->items[index].name;
    if (!found->is_ifs)
        return text_same(name, "SysDir") || text_same(name, "DiskDescriptor");
    char stem[NAME_SIZE], next[NAME_SIZE] = "";
    name_stem(name, stem);
    if (index + 1 < found->count)
        name_stem(found->items[index + 1].name, next);
    return name_is_account(name) || text_same(stem, next);
}

/* An Alto's names all end in a dot, whether or not it is typed. */
static int by_alto_name(const void *first, const void *second)
{
    const char *a = ((const struct copied_file *)first)->name,
               *b = ((const struct copied_file *)second)->name;
    size_t a_length = strlen(a) - text_ends_with(a, "."),
           b_length = strlen(b) - text_ends_with(b, ".");
    return a_length == b_length ? strncasecmp(a, b, a_length) : a_length < b_length ? -1 : 1;
}

static bool take_name(void **taken, const struct copied_file *file, struct error *err)
{
    const struct copied_file **other = tsearch(file, taken, by_alto_name);
    if (!other)
        abort();
    return *other == file || error_set(err, FAULT_EXISTS, "%s and %s would both be called %s",
                                       (*other)->source, file->source, file->name);
}

static void leave_alone(void *file)
{
}

static MAY_YIELD bool read_sources(struct copying *c, struct error *err)
{
    struct tfu *from = &c->from;
    const char *pattern = from->arguments[0];
    struct inventory found = {0};
    void *taken = NULL; /* a tsearch() tree of the files */
    bool read = tfu_open(from, READS, err) && tfu_select(from, pattern, &found, err);
    c->files = allocate((found.count + 1) * sizeof *c->files);
    for (size_t i = 0; read && i < found.count; i++) {
        const struct item *item = &found.items[i];
        if (strchr(pattern, '*') && star_passes_over(&found, i))
            continue;
        struct copied_file *file = &c->files[c->count++];
        file->contents = writer_growing();
        file->source_leader = item->region.sectors.first + item->pointer.leader;
        text_copy(file->source, sizeof file->source, item->name);
        name_copy(&found, item, file->name);
        if (from->argument_count > 1)
            text_copy(file->name, sizeof file->name, from->arguments[1]);
        read =
            take_name(&taken, file, err) && (read_file(&item->region, item->pointer, file, err) ||
                                             error_prefix(err, "cannot read %s", item->name));
    }
    tdestroy(taken, leave_alone);
    free(found.items);
    read = read && disk_check_reads(from->disk, err) &&
           (c->count > 0 ||
            error_set(err, FAULT_NOT_FOUND, "%s has no file %s to copy", from->path, pattern));
    tfu_close(from);
    return read;
}

static bool confirm_replacing(const struct copying *c, struct error *err)
{
    const struct tfu *to = &c->to;
    struct disk_files source = disk_files_of(c->from.path), target = disk_files_of(to->path);
    bool is_one_disk = disk_files_include(&source, target.paths[0]);
    const char *first = NULL;
    size_t count = 0;
    for (const struct copied_file *file = c->files; file < c->files + c->count; file++) {
        struct directory_entry entry;
        if (!alto_volume_has(&to->volume, file->name, &entry))
            continue;
        if (is_one_disk && to->region.sectors.first + entry.pointer.leader == file->source_leader)
            return error_set(err, FAULT_INVALID, "%s on %s and %s on %s are the same file",
                             file->source, c->from.path, file->name, to->path);
        first = count++ == 0 ? file->name : first;
    }
    if (count > 1)
        return tfu_confirm(to, err, "Replace %s and %zu more on %s?", first, count - 1, to->path);
    return count == 0 || tfu_confirm(to, err, "Replace %s on %s?", first, to->path);
}

/* The leader must start the run, so a file that has the name cannot keep its own. */
static MAY_YIELD bool seek_run(struct alto_volume *volume, const struct copied_file *file,
                               struct error *err)
{
    struct directory_entry entry;
    const struct disk *disk = volume->region.disk;
    uint32_t pages = (uint32_t)(file->contents.length / shape_page_bytes(&disk->shape) + 2);
    return (!alto_volume_has(volume, file->name, &entry) ||
            alto_volume_delete(volume, file->name, err)) &&
           (region_seek_run(&volume->region, pages) ||
            error_set(err, FAULT_FULL, "%s needs %u consecutive free pages, which %s lacks",
                      file->name, pages, disk->path));
}

static MAY_YIELD bool write_copies(struct copying *c, struct error *err)
{
    struct tfu *to = &c->to;
    bool written = tfu_open(to, CHANGES_FILES, err) && confirm_replacing(c, err);
    for (const struct copied_file *file = c->files; written && file < c->files + c->count; file++)
        written = (!to->contiguous || seek_run(&to->volume, file, err)) &&
                  alto_volume_put(&to->volume, file->name,
                                  reader_over(file->contents.bytes, file->contents.length),
                                  file->created, err);
    written = written && tfu_save_volume(to, err);
    tfu_close(to);
    return written;
}

static MAY_YIELD bool check_copy(const struct alto_volume *volume, const struct copied_file *file,
                                 struct error *err)
{
    struct directory_entry entry;
    struct copied_file found = {.contents = writer_growing()};
    size_t length = file->contents.length;
    bool is_true =
        alto_volume_find(volume, file->name, &entry, err) &&
        read_file(&volume->region, entry.pointer, &found, err) &&
        ((found.created == file->created && found.contents.length == length &&
          (length == 0 || memcmp(found.contents.bytes, file->contents.bytes, length) == 0)) ||
         error_set(err, FAULT_DAMAGED, "it differs from %s", file->source));
    free(found.contents.bytes);
    return is_true;
}

static void print_copied(const struct copied_file *file)
{
    char name[NAME_SIZE];
    text_copy(name, sizeof name, file->name);
    text_defuse(name);
    printf("%s: %zu byte%s, checked\n", name, file->contents.length, plural(file->contents.length));
}

/* The disk is opened afresh, so that nothing comes from what was in memory. */
static MAY_YIELD bool check_copies(struct copying *c, struct error *err)
{
    struct tfu *to = &c->to;
    bool is_open = (tfu_open(to, READS, err) && alto_volume_open(&to->volume, &to->region, err)) ||
                   error_prefix(err, "copied, but not checked");
    bool are_true = is_open;
    for (const struct copied_file *file = c->files; is_open && file < c->files + c->count; file++)
        if (check_copy(&to->volume, file, err)) {
            print_copied(file);
        } else {
            log_error("the copy %s on %s failed its check: %s", file->name, to->path, err->text);
            are_true = error_set(err, err->fault, "%s", "");
        }
    tfu_close(to);
    return are_true;
}

bool tfu_copy(struct tfu *tfu, struct error *err)
{
    bool has_new_name = tfu->argument_count > 1;
    if (!has_new_name && !tfu->to && tfu->to_file_system == ANY_REGION)
        return error_set(err, FAULT_USAGE, "copy needs a new name, or --to and another disk");
    if (has_new_name && strchr(tfu->arguments[0], '*'))
        return error_set(err, FAULT_USAGE, "files chosen with a * keep their names, so give none");
    struct copying c = {.from = *tfu, .to = *tfu};
    if (tfu->to) {
        c.to.path = tfu->to;
        c.from.switches = (struct drive_switches){0};
    }
    if (tfu->to || tfu->to_file_system != ANY_REGION)
        c.to.file_system = tfu->to_file_system;
    bool copied = read_sources(&c, err) && write_copies(&c, err) && check_copies(&c, err);
    for (size_t i = 0; i < c.count; i++)
        free(c.files[i].contents.bytes);
    free(c.files);
    return copied;
}

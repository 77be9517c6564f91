/* Names and finds copies, and indexes them by the identity of their contents. */
#include "fs/backup/copies.h"

#include "base/text.h"
#include "fs/backup/copying.h"
#include "fs/backup/runs.h"

#include <inttypes.h>
#include <stdlib.h>

enum { COPIES_IN_BLOCK = 1024, COPIES_IN_BUCKET = 2 };

void copy_name(const struct copy *copy, char name[NAME_SIZE])
{
    text_format(name, NAME_SIZE, COPY_DIRECTORY "%016" PRIx64, copy->made_from);
    if (copy->file.checksum != CHECKSUM_UNKNOWN)
        text_append(name, NAME_SIZE, "-%016" PRIx64, copy->file.checksum);
    text_append(name, NAME_SIZE, "-%" PRIu32 "!1", copy->made_in);
}

uint32_t copy_made_in(const char *name)
{
    const char *dash = strrchr(name, '-');
    return dash ? (uint32_t)strtoul(dash + 1, NULL, 10) : 0;
}

bool shelf_has_copy(const struct shelf *shelf, const struct copy *copy)
{
    size_t pack = shelf_find(shelf, copy->pack);
    return pack != NO_PACK && shelf->packs[pack].notes &&
           pack_notes_have_copy(shelf->packs[pack].notes, copy);
}

/* Release 2.0 could give two files one copy. Its leader still tells which of them it is of. */
static bool is_copy_of(const struct file_info *stored, const struct file_info *file)
{
    return file->checksum != CHECKSUM_UNKNOWN ||
           (stored->size == file->size && stored->written == file->written &&
            strcmp(stored->author, file->author) == 0);
}

struct volume *copy_find(struct shelf *shelf, const struct copy *copy, struct file_info *stored,
                         struct error *err)
{
    size_t index = shelf_find(shelf, copy->pack);
    struct volume *pack = NULL;
    char name[NAME_SIZE];
    copy_name(copy, name);
    if (copy->standing == COPY_NONE)
        error_format(err, FAULT_NOT_FOUND,
                     "it could not be read when the run was made, and has no copy");
    else if (index == NO_PACK)
        error_format(err, FAULT_NOT_FOUND, "its copy is on %s, which is missing or has been reused",
                     copy->pack_id);
    else
        pack = shelf_read(shelf, index, err);
    if (!pack || !volume_wait_until_ready(pack, err))
        return NULL;
    if (!catalog_find(volume_catalog(pack), name, stored, err)) {
        error_format(err, FAULT_DAMAGED, "its copy on %s is lost", copy->pack_id);
        return NULL;
    }
    if (!is_copy_of(stored, &copy->file)) {
        error_format(err, FAULT_DAMAGED, "what %s holds for it is another file's contents",
                     copy->pack_id);
        return NULL;
    }
    stored->checksum = copy->file.checksum;
    return pack;
}

bool copy_is_readable(struct shelf *shelf, const struct copy *copy, struct error *err)
{
    struct file_info stored;
    struct volume *pack = copy_find(shelf, copy, &stored, err);
    return pack && file_is_readable(pack, &stored, err);
}

struct held_copy held_copy_of(const struct copy *copy)
{
    return (struct held_copy){.identity = copy->file.identity,
                              .checksum = copy->file.checksum,
                              .pack = copy->pack,
                              .made_from = copy->made_from,
                              .made_at = copy->file.backed_up,
                              .size = copy->file.size,
                              .made_in = copy->made_in};
}

static struct held_copy **bucket_of(const struct copy_index *index, uint64_t identity)
{
    return &index->buckets[checksum_mix(identity) & (index->bucket_count - 1)];
}

static struct held_copy *entry_at(const struct copy_index *index, size_t place)
{
    return &index->blocks[place / COPIES_IN_BLOCK][place % COPIES_IN_BLOCK];
}

static void add_buckets(struct copy_index *index)
{
    index->bucket_count = MAX(2 * index->bucket_count, 64);
    free(index->buckets);
    index->buckets = allocate(index->bucket_count * sizeof(struct held_copy *));
    for (size_t i = index->count; i-- > 0;) {
        struct held_copy *held = entry_at(index, i), **bucket = bucket_of(index, held->identity);
        held->next = *bucket;
        *bucket = held;
    }
}

struct held_copy *copy_index_add(struct copy_index *index, const struct copy *copy)
{
    if (index->count == COPIES_IN_BUCKET * index->bucket_count)
        add_buckets(index);
    struct held_copy **link = bucket_of(index, copy->file.identity);
    for (struct held_copy *held; (held = *link); link = &held->next)
        if (held->identity == copy->file.identity && held->pack == copy->pack &&
            held->made_from == copy->made_from && held->made_in == copy->made_in &&
            held->checksum == copy->file.checksum)
            return held;
    if (index->count % COPIES_IN_BLOCK == 0) {
        size_t block = index->count / COPIES_IN_BLOCK;
        index->blocks = reallocate(index->blocks, block + 1, sizeof(struct held_copy *));
        index->blocks[block] = reallocate(NULL, COPIES_IN_BLOCK, sizeof(struct held_copy));
    }
    *link = entry_at(index, index->count++);
    **link = held_copy_of(copy);
    return *link;
}

void copy_index_renew(struct copy_index *index, const struct copy *copy)
{
    struct held_copy *old = copy_index_next(index, &copy->file, NULL), new = held_copy_of(copy);
    if (!old || old->checksum != new.checksum) {
        copy_index_add(index, copy)->is_bad = false;
        return;
    }
    new.files = old->files;
    new.next = old->next;
    *old = new;
}

void copy_index_free(struct copy_index *index)
{
    for (size_t block = 0; block < DIVIDE_UP(index->count, COPIES_IN_BLOCK); block++)
        free(index->blocks[block]);
    free(index->blocks);
    free(index->buckets);
    *index = (struct copy_index){0};
}

static bool holds(const struct held_copy *held, const struct file_info *file)
{
    return held->identity == file->identity &&
           same_contents(file, &(struct file_info){.identity = held->identity,
                                                   .checksum = held->checksum,
                                                   .size = held->size});
}

struct held_copy *copy_index_next(const struct copy_index *index, const struct file_info *file,
                                  const struct held_copy *after)
{
    if (index->count == 0)
        return NULL;
    struct held_copy *held = after ? after->next : *bucket_of(index, file->identity);
    while (held && !holds(held, file))
        held = held->next;
    return held;
}

struct copy copy_for(const struct shelf *shelf, const struct file_info *file,
                     const struct held_copy *held)
{
    struct copy copy = {*file,         held->pack, "a pack", held->made_from,
                        held->made_in, COPY_TRUE,  0,        0};
    copy.file.checksum = held->checksum;
    copy.file.size = held->size;
    copy.file.backed_up = held->made_at;
    copy.file.flags &= ~(uint32_t)FILE_DAMAGED; /* the copy is from before that */
    size_t pack = shelf_find(shelf, held->pack);
    if (pack != NO_PACK)
        text_copy(copy.pack_id, sizeof copy.pack_id, shelf->packs[pack].home.id);
    return copy;
}

static void add_to_index(void *index, const struct copy *copy)
{
    if (copy->standing != COPY_NONE)
        copy_index_add(index, copy);
}

/* It may have runs that release 2.0 made, which the shelf does not list. */
static MAY_YIELD void walk_unexamined_pack(struct shelf *shelf, size_t index,
                                           const struct manifest_walk *walk)
{
    struct error ignored;
    struct volume *pack = shelf_read(shelf, index, &ignored);
    struct key_range ranges[2];
    keys_with_prefix(HEAD_DIRECTORY, ranges);
    for (struct file_info head;
         pack && catalog_first(volume_catalog(pack), &ranges[1], &head, &ignored);
         ranges[1].from = key_after(head.name)) {
        struct manifest manifest = {0};
        if (manifest_load_head(pack, &head, &manifest, &ignored))
            manifest_walk(pack, &manifest, walk, &ignored);
        manifest_free(&manifest);
    }
}

void copy_index_fill(struct copy_index *index, struct shelf *shelf, uint64_t file_system)
{
    struct number_set parts = {0};
    struct manifest_walk walk = {add_to_index, index, .parts_seen = &parts};
    struct error ignored; /* the caller has a failure of its own to tell of */
    for (size_t i = 0; i < shelf->run_count; i++)
        if (shelf->packs[shelf->runs[i].pack].home.identity == file_system)
            run_walk(shelf, &shelf->runs[i], &walk, &ignored);
    for (size_t i = 0; i < shelf->pack_count; i++)
        if (shelf->packs[i].is_unexamined && *shelf->packs[i].path &&
            shelf->packs[i].home.identity == file_system)
            walk_unexamined_pack(shelf, i, &walk);
    free(parts.slots);
}

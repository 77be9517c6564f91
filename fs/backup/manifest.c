/* Reads a manifest's parts from a pack, and writes new ones. */
#include "fs/backup/manifest.h"

#include "base/text.h"
#include "fs/backup/manifest_format.h"
#include "fs/volume/page_reader.h"
#include "fs/volume/record_file.h"

#include <inttypes.h>
#include <stdlib.h>

/* Names decide where parts end, so a new file changes one part and does not shift the rest. */
enum { USUAL_FILES_IN_PART = 256, MOST_FILES_IN_PART = 1024, FILES_BETWEEN_YIELDS = 1024 };

void manifest_free(struct manifest *manifest)
{
    free(manifest->packs);
    free(manifest->parts);
    free(manifest->settings.bytes);
    *manifest = (struct manifest){0};
}

void head_name(uint32_t run, char name[NAME_SIZE])
{
    text_format(name, NAME_SIZE, HEAD_DIRECTORY "%08" PRIu32 "!1", run);
}

uint64_t part_number(const struct manifest_part *part)
{
    struct reader digest = reader_over(part->digest, sizeof part->digest);
    return read_be64(&digest);
}

void part_name(const struct manifest_part *part, unsigned twin, char name[NAME_SIZE])
{
    struct reader rest = reader_over(part->digest + sizeof(uint64_t), sizeof(uint64_t));
    text_format(name, NAME_SIZE, PART_DIRECTORY "%016" PRIx64 "%016" PRIx64 "!%u",
                part_number(part), read_be64(&rest), twin + 1);
}

void manifest_tally(struct manifest *manifest, const struct copy *copy)
{
    manifest->lost += copy->standing == COPY_OF_LOST_FILE;
    manifest->failed += copy->standing == COPY_EARLIER || copy->standing == COPY_NONE;
    if (copy->standing == COPY_NONE)
        return;
    manifest->files++;
    manifest->bytes += copy->file.size;

    uint32_t i = manifest->pack_count;
    while (i > 0 && manifest->packs[i - 1].generation != copy->pack)
        i--;
    if (i == 0) {
        i = ++manifest->pack_count;
        manifest->packs = reallocate(manifest->packs, i, sizeof *manifest->packs);
        manifest->packs[i - 1] = (struct needed_pack){copy->pack, .is_optional = true};
        text_copy(manifest->packs[i - 1].id, PACK_ID_SIZE, copy->pack_id);
    }
    manifest->packs[i - 1].is_optional &= copy->standing != COPY_TRUE;
}

void manifest_start_totals(struct manifest *empty, const struct manifest *from)
{
    empty->files = from->files;
    empty->bytes = from->bytes;
    empty->pack_count = from->pack_count;
    empty->packs = reallocate(NULL, from->pack_count + 1, sizeof *empty->packs);
    for (uint32_t i = 0; i < from->pack_count; i++)
        empty->packs[i] = from->packs[i];
}

/* One of format 1 holds all its files as well, and may be very long. */
bool manifest_load_head(struct volume *pack, const struct file_info *head,
                        struct manifest *manifest, struct error *err)
{
    struct page_reader reader;
    if (!page_reader_open(&reader, pack, head, err))
        return false;
    struct writer contents = writer_growing();
    const uint8_t *bytes;
    bool read;
    for (size_t length; (read = page_reader_next(&reader, &bytes, &length, err)) && length > 0;) {
        write_bytes(&contents, bytes, length);
        if (head_is_format_1(reader_over(contents.bytes, contents.length)))
            break;
    }
    page_reader_close(&reader);
    struct reader r = reader_over(contents.bytes, contents.length);
    read = read && head_decode(&r, manifest, err);
    free(contents.bytes);
    return read;
}

static MAY_YIELD bool find_named(struct volume *pack, const char *name, struct file_info *file,
                                 struct error *err)
{
    return volume_wait_until_ready(pack, err) &&
           (catalog_find(volume_catalog(pack), name, file, err) ||
            (err->fault == FAULT_NOT_FOUND && error_set(err, FAULT_DAMAGED, "it is lost")));
}

static MAY_YIELD bool read_named(struct volume *pack, const char *name, struct writer *contents,
                                 struct error *err)
{
    struct file_info file;
    return find_named(pack, name, &file, err) && file_read_whole(pack, &file, contents, err);
}

/* A part as it is stored and as its records, once one of its twins has proved sound. */
struct sound_part {
    struct writer stored, records;
};

static void sound_part_free(struct sound_part *sound)
{
    free(sound->stored.bytes);
    free(sound->records.bytes);
}

/* A twin with the same bytes as a sound one need not be expanded. */
static MAY_YIELD bool read_twin(struct volume *pack, const struct manifest_part *part,
                                unsigned twin, struct sound_part *sound, struct error *err)
{
    char name[NAME_SIZE];
    part_name(part, twin, name);
    struct sound_part found = {writer_growing(), writer_growing()};
    bool read = read_named(pack, name, &found.stored, err);
    bool is_same = read && found.stored.length > 0 && found.stored.length == sound->stored.length &&
                   memcmp(found.stored.bytes, sound->stored.bytes, found.stored.length) == 0;
    read = read && (is_same || part_expand(&found.stored, part, &found.records, err));
    if (read && sound->stored.length == 0)
        *sound = found;
    else
        sound_part_free(&found);
    return read || error_prefix(err, "the part that begins at %s", part->first);
}

static MAY_YIELD bool visit_all(struct reader r, const struct manifest_walk *walk,
                                struct error *err)
{
    for (unsigned done = 1; r.left > 0; done++) {
        struct copy copy;
        if (!copy_decode(&r, &copy, err))
            return false;
        walk->visit(walk->argument, &copy);
        if (done % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
    }
    return true;
}

static MAY_YIELD bool walk_format_1(struct volume *pack, const struct manifest *manifest,
                                    const struct manifest_walk *walk, struct error *err)
{
    char name[NAME_SIZE];
    head_name(manifest->run, name);
    struct writer contents = writer_growing();
    bool read = read_named(pack, name, &contents, err);
    struct reader r = reader_over(contents.bytes, contents.length);
    struct manifest heading = {0};
    read = read && head_decode(&r, &heading, err) && visit_all(r, walk, err);
    manifest_free(&heading);
    free(contents.bytes);
    return read;
}

/* Two files of one name may lie on either side of the end of a part. */
static bool part_is_outside(const struct manifest *manifest, uint32_t index,
                            const struct key_range *range)
{
    struct key first = key_of(manifest->parts[index].first);
    if (key_compare(&first, &range->to) >= 0)
        return true;
    if (index + 1 == manifest->part_count)
        return false;
    struct key next = key_of(manifest->parts[index + 1].first);
    return key_compare(&next, &range->from) < 0;
}

static MAY_YIELD bool walk_part(struct volume *pack, const struct manifest_part *part,
                                const struct manifest_walk *walk, struct error *err)
{
    struct sound_part sound = {0};
    bool is_visited = false;
    for (unsigned twin = 0; twin < PART_TWINS && (!is_visited || walk->damaged_twins); twin++) {
        if (read_twin(pack, part, twin, &sound, err))
            is_visited =
                is_visited ||
                visit_all(reader_over(sound.records.bytes, sound.records.length), walk, err);
        else if (walk->damaged_twins)
            ++*walk->damaged_twins;
    }
    sound_part_free(&sound);
    return is_visited;
}

static MAY_YIELD bool walk_parts(struct volume *pack, const struct manifest *manifest,
                                 const struct manifest_walk *walk, struct error *err)
{
    bool is_whole = true;
    for (uint32_t i = 0; i < manifest->part_count; i++) {
        const struct manifest_part *part = &manifest->parts[i];
        bool is_wanted =
            !(walk->parts_seen && number_set_has(walk->parts_seen, part_number(part))) &&
            !(walk->range && part_is_outside(manifest, i, walk->range));
        struct error why;
        bool was_read = is_wanted && walk_part(pack, part, walk, &why);
        if (is_wanted && !was_read)
            is_whole = error_copy(err, &why);
        if (was_read && walk->parts_seen)
            number_set_add(walk->parts_seen, part_number(part));
        if (walk->end_part)
            walk->end_part(walk->argument, part, was_read);
    }
    return is_whole;
}

bool manifest_walk(struct volume *pack, const struct manifest *manifest,
                   const struct manifest_walk *walk, struct error *err)
{
    if (manifest->format == 1)
        return walk_format_1(pack, manifest, walk, err);
    if (manifest->parts)
        return walk_parts(pack, manifest, walk, err);
    char name[NAME_SIZE];
    head_name(manifest->run, name);
    struct file_info head;
    struct manifest whole = {0};
    bool is_whole = find_named(pack, name, &head, err) &&
                    manifest_load_head(pack, &head, &whole, err) &&
                    walk_parts(pack, &whole, walk, err);
    manifest_free(&whole);
    return is_whole;
}

static void tally(void *manifest, const struct copy *copy)
{
    manifest_tally(manifest, copy);
}

bool manifest_count(struct volume *pack, struct manifest *manifest, struct error *err)
{
    if (!manifest->is_counted) {
        manifest->files = manifest->bytes = 0;
        manifest->is_counted = manifest_walk(
            pack, manifest, &(struct manifest_walk){.visit = tally, .argument = manifest}, err);
    }
    return manifest->is_counted;
}

/* Writing a damaged one again also mends the earlier runs that share it. */
static MAY_YIELD bool store_twin(struct manifest_writer *writer, const struct manifest_part *part,
                                 unsigned twin, struct sound_part *sound, struct error *err)
{
    if (read_twin(writer->pack, part, twin, sound, err))
        return true;
    char name[NAME_SIZE];
    part_name(part, twin, name);
    if (sound->stored.length == 0)
        part_compress(&writer->part, &sound->stored);
    struct file_info old;
    bool exists = catalog_find(volume_catalog(writer->pack), name, &old, err);
    return (exists || err->fault == FAULT_NOT_FOUND) &&
           file_write_whole(writer->pack, name, &sound->stored, exists ? &old : NULL, err);
}

bool manifest_end_part(struct manifest_writer *writer, struct error *err)
{
    if (writer->files_in_part == 0)
        return true;
    struct manifest_part *part = &writer->manifest->parts[writer->manifest->part_count - 1];
    part_digest(&writer->part, part);
    struct sound_part sound = {.stored = writer_growing()};
    bool is_stored = true;
    for (unsigned twin = 0; is_stored && twin < PART_TWINS; twin++)
        is_stored = store_twin(writer, part, twin, &sound, err);
    sound_part_free(&sound);
    writer->part.length = writer->files_in_part = 0;
    return is_stored;
}

static struct manifest_part *add_part(struct manifest *manifest)
{
    manifest->parts =
        reallocate(manifest->parts, manifest->part_count + 1, sizeof *manifest->parts);
    return &manifest->parts[manifest->part_count++];
}

bool manifest_add_stored_part(struct manifest_writer *writer, const struct manifest_part *part,
                              struct error *err)
{
    if (!manifest_end_part(writer, err))
        return false;
    *add_part(writer->manifest) = *part;
    return true;
}

bool manifest_add(struct manifest_writer *writer, const struct copy *copy, struct error *err)
{
    struct manifest *manifest = writer->manifest;
    if (writer->files_in_part++ == 0)
        text_copy(add_part(manifest)->first, NAME_SIZE, copy->file.name);
    copy_encode(&writer->part, copy);
    manifest_tally(manifest, copy);
    return (number_for_name(copy->file.name, 0) % USUAL_FILES_IN_PART != 0 &&
            writer->files_in_part < MOST_FILES_IN_PART) ||
           manifest_end_part(writer, err);
}

bool manifest_store_head(struct volume *pack, const struct manifest *manifest, struct error *err)
{
    char name[NAME_SIZE];
    head_name(manifest->run, name);
    struct writer head = writer_growing();
    head_encode(&head, manifest);
    bool stored = file_write_whole(pack, name, &head, NULL, err);
    free(head.bytes);
    return stored;
}

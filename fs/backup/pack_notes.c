/* Takes notes from a backup pack's catalog, and finds them again by the stamp of its file. */
#include "fs/backup/pack_notes.h"

#include "base/text.h"
#include "fs/backup/snapshot.h"
#include "fs/catalog/batches.h"
#include "fs/names/checksum.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>

enum { FILES_BETWEEN_YIELDS = 256, MOST_WAITS = 3, COARSEST_STAMP_SECONDS = 2 };

#define KERNEL_TICK MILLISECONDS(4)

static LIST_HEAD(, pack_notes) all_notes;

/* Two writes in one tick of the host's clock get the same time. On some disks a tick is seconds. */
static bool is_in_this_tick(struct timespec changed)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME_COARSE, &now);
    if (llabs((long long)now.tv_sec - changed.tv_sec) > COARSEST_STAMP_SECONDS)
        return false;
    return changed.tv_nsec == 0 || now.tv_sec < changed.tv_sec ||
           (now.tv_sec == changed.tv_sec && now.tv_nsec <= changed.tv_nsec);
}

struct file_stamp file_stamp_of(const char *path)
{
    struct stat file;
    if (stat(path, &file) < 0)
        return (struct file_stamp){0};
    for (int waits = 0; is_in_this_tick(file.st_ctim); waits++) {
        if (waits == MOST_WAITS)
            return (struct file_stamp){0};
        coro_sleep(KERNEL_TICK);
    }
    return (struct file_stamp){(int64_t)file.st_dev, (int64_t)file.st_ino, file.st_size,
                               file.st_ctim.tv_sec, file.st_ctim.tv_nsec};
}

static uint32_t hash_of_copy(uint64_t made_from, uint64_t checksum, uint32_t made_in)
{
    return (uint32_t)checksum_mix(checksum_mix(checksum_mix(made_from) + checksum) + made_in);
}

static int by_value(const void *first, const void *second)
{
    uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

bool pack_notes_have_copy(const struct pack_notes *notes, const struct copy *copy)
{
    uint32_t hash = hash_of_copy(copy->made_from, copy->file.checksum, copy->made_in);
    return notes->copies.length > 0 &&
           bsearch(&hash, notes->copies.bytes, notes->copies.length / sizeof hash, sizeof hash,
                   by_value);
}

/* The name is as copy_name() makes it. */
static void note_copy(struct pack_notes *notes, const char *name)
{
    char *rest;
    const char *last_dash = strrchr(name, '-');
    if (!last_dash)
        return;
    uint64_t made_from = strtoull(name + strlen(COPY_DIRECTORY), &rest, 16),
             checksum = rest < last_dash ? strtoull(rest + 1, NULL, 16) : CHECKSUM_UNKNOWN;
    uint32_t made_in = (uint32_t)strtoul(last_dash + 1, NULL, 10),
             hash = hash_of_copy(made_from, checksum, made_in);
    write_bytes(&notes->copies, &hash, sizeof hash);
    notes->highest_copy_run = MAX(notes->highest_copy_run, made_in);
}

static void note_file(struct writer *list, const struct file_info *file)
{
    struct noted_file noted = {"",         file->unit,  file->leader, file->serial,
                               file->size, file->flags, file->written};
    if (text_copy(noted.name, sizeof noted.name, file->name))
        write_bytes(list, &noted, sizeof noted);
}

struct file_info noted_file_info(const struct noted_file *noted)
{
    struct file_info file = {.unit = noted->unit,
                             .leader = noted->leader,
                             .serial = noted->serial,
                             .size = noted->size,
                             .flags = noted->flags,
                             .written = noted->written};
    text_copy(file.name, sizeof file.name, noted->name);
    return file;
}

static MAY_YIELD bool note_files(struct pack_notes *notes, struct volume *pack, struct error *err)
{
    struct file_info *files = reallocate(NULL, FILES_BETWEEN_YIELDS, sizeof *files);
    struct key_range left = every_key();
    size_t count;
    bool is_read;
    while ((is_read = catalog_read_batch(volume_catalog(pack), &left, files, FILES_BETWEEN_YIELDS,
                                         &count, err)) &&
           count > 0) {
        for (const struct file_info *file = files; file < files + count; file++)
            if (text_starts_with(file->name, COPY_DIRECTORY))
                note_copy(notes, file->name);
            else if (text_starts_with(file->name, PART_DIRECTORY))
                note_file(&notes->parts, file);
            else if (text_starts_with(file->name, HEAD_DIRECTORY))
                note_file(&notes->heads, file);
        left.from = key_after(files[count - 1].name);
        coro_yield();
    }
    free(files);
    if (notes->copies.length > 0)
        qsort(notes->copies.bytes, notes->copies.length / sizeof(uint32_t), sizeof(uint32_t),
              by_value);
    return is_read;
}

struct pack_notes *pack_notes_take(struct volume *pack, struct error *err)
{
    struct pack_notes *notes = allocate(sizeof *notes);
    notes->copies = notes->heads = notes->parts = writer_growing();
    notes->users = 1;
    LIST_INSERT_HEAD(&all_notes, notes, sibling);
    struct pack_status status;
    if (!home_read_any(pack, &notes->home, err) || !volume_pack_status(pack, 0, &status, err) ||
        !note_files(notes, pack, err)) {
        pack_notes_release(notes);
        return NULL;
    }
    notes->commit_number = status.commit_number;
    notes->free_pages = pack_status_room(&status);
    notes->may_have_lost = volume_counts(pack).unreadable_leaders > 0 || status.may_have_lost;
    return notes;
}

/* A damaged pack is looked at afresh each time, since the damage may spread or pass. */
struct pack_notes *pack_notes_recall(struct file_stamp stamp)
{
    struct pack_notes *notes;
    LIST_FOREACH (notes, &all_notes, sibling)
        if (stamp.size > 0 && memcmp(&notes->stamp, &stamp, sizeof stamp) == 0 &&
            !notes->may_have_lost) {
            notes->users++;
            return notes;
        }
    return NULL;
}

void pack_notes_release(struct pack_notes *notes)
{
    if (notes)
        notes->users--;
}

void pack_notes_free_unused(void)
{
    for (struct pack_notes *notes = LIST_FIRST(&all_notes), *next; notes; notes = next) {
        next = LIST_NEXT(notes, sibling);
        if (notes->users > 0)
            continue;
        LIST_REMOVE(notes, sibling);
        free(notes->copies.bytes);
        free(notes->heads.bytes);
        free(notes->parts.bytes);
        free(notes);
    }
}

void pack_notes_distrust_all(void)
{
    struct pack_notes *notes;
    LIST_FOREACH (notes, &all_notes, sibling)
        notes->stamp = (struct file_stamp){0};
}

static MAY_YIELD void enter_files(const struct writer *list, struct volume *pack)
{
    for (size_t i = 0; i < list->length / sizeof(struct noted_file); i++) {
        struct file_info file = noted_file_info((const struct noted_file *)list->bytes + i);
        catalog_put(volume_catalog(pack), &file);
        if (i % FILES_BETWEEN_YIELDS == FILES_BETWEEN_YIELDS - 1)
            coro_yield();
    }
}

void pack_notes_fill_catalog(const struct pack_notes *notes, struct volume *pack)
{
    enter_files(&notes->heads, pack);
    enter_files(&notes->parts, pack);
}

/* Keeps each catalog entry that is about to change, and merges those with the rest. */
#include "fs/backup/snapshot.h"

#include "base/text.h"
#include "fs/catalog/batches.h"

#include <stdlib.h>

#define NO_FILE UINT32_MAX

struct rename {
    char from[NAME_SIZE], to[NAME_SIZE];
};

static void keep_entry(void *argument, const char *name, const char *new_name)
{
    struct snapshot *snapshot = argument;
    if (snapshot->is_spoilt)
        return;
    if (new_name) {
        struct rename rename = {0};
        text_copy(rename.from, NAME_SIZE, name);
        text_copy(rename.to, NAME_SIZE, new_name);
        write_bytes(&snapshot->renames, &rename, sizeof rename);
    }
    struct file_info file;
    struct error err;
    if (catalog_find(snapshot->earlier, name, &file, &err))
        return;
    if (!catalog_find(fs_catalog(snapshot->fs), name, &file, &err)) {
        snapshot->is_spoilt = err.fault != FAULT_NOT_FOUND;
        file = (struct file_info){.size = NO_FILE};
        text_copy(file.name, NAME_SIZE, name);
    }
    catalog_put(snapshot->earlier, &file);
}

static void spoil(void *snapshot)
{
    ((struct snapshot *)snapshot)->is_spoilt = true;
}

bool snapshot_take(struct snapshot *snapshot, struct fs *fs, struct error *err)
{
    if (!fs_wait_until_ready(fs, err))
        return false;
    *snapshot = (struct snapshot){fs, catalog_new(NULL, spoil, snapshot), writer_growing(),
                                  volume_counts(fs->volume).rebuilds, false};
    catalog_observe(fs_catalog(fs), (struct catalog_observer){keep_entry, snapshot});
    return catalog_reset(snapshot->earlier, err) && catalog_trust(snapshot->earlier);
}

void snapshot_drop(struct snapshot *snapshot)
{
    if (!snapshot->fs)
        return;
    catalog_observe(fs_catalog(snapshot->fs), (struct catalog_observer){0});
    catalog_free(snapshot->earlier, NULL);
    free(snapshot->renames.bytes);
    *snapshot = (struct snapshot){0};
}

bool snapshot_check(const struct snapshot *snapshot, struct error *err)
{
    return (!snapshot->is_spoilt &&
            snapshot->rebuilds == volume_counts(snapshot->fs->volume).rebuilds) ||
           error_set(err, FAULT_TRANSIENT, "The file system was restarted during the run");
}

struct key_range every_key(void)
{
    struct key_range ranges[2];
    keys_with_prefix("<", ranges);
    return ranges[1];
}

static MAY_YIELD bool await_snapshot(const struct snapshot *snapshot, struct error *err)
{
    return fs_wait_until_ready(snapshot->fs, err) && snapshot_check(snapshot, err);
}

/* Takes the file off the range. */
static bool take_first(struct snapshot *snapshot, struct key_range *left, struct file_info *file,
                       struct error *err)
{
    do {
        bool found = catalog_first(fs_catalog(snapshot->fs), left, file, err);
        if (!found && err->fault != FAULT_NOT_FOUND)
            return false;
        struct key_range up_to_it = {left->from, found ? key_after(file->name) : left->to};
        if (!catalog_first(snapshot->earlier, &up_to_it, file, err) && !found)
            return false;
        left->from = key_after(file->name);
    } while (file->size == NO_FILE);
    return true;
}

void snapshot_reader_start(struct snapshot_reader *reader, struct snapshot *snapshot)
{
    reader->snapshot = snapshot;
    reader->left = every_key();
    reader->next = reader->count = 0;
}

void snapshot_skip_past(struct snapshot_reader *reader, const char *name)
{
    reader->left.from = key_after(name);
    reader->next = reader->count = 0;
}

/* The catalog's own entries will do, unless one in that stretch has changed. */
static bool read_ahead(struct snapshot_reader *reader, struct error *err)
{
    struct snapshot *snapshot = reader->snapshot;
    struct key_range stretch = reader->left;
    size_t count;
    reader->next = reader->count = 0;
    if (!catalog_read_batch(fs_catalog(snapshot->fs), &stretch, reader->ahead, FILES_READ_AHEAD,
                            &count, err))
        return false;
    if (count == FILES_READ_AHEAD)
        stretch.to = key_after(reader->ahead[count - 1].name);
    struct file_info changed;
    if (catalog_first(snapshot->earlier, &stretch, &changed, err)) {
        while (reader->count < FILES_READ_AHEAD &&
               take_first(snapshot, &reader->left, &reader->ahead[reader->count], err))
            reader->count++;
    } else {
        reader->count = count;
        reader->left.from = stretch.to;
    }
    return reader->count > 0;
}

bool snapshot_peek(struct snapshot_reader *reader, struct file_info *file, struct error *err)
{
    if (!await_snapshot(reader->snapshot, err) ||
        (reader->next == reader->count && !read_ahead(reader, err)))
        return false;
    *file = reader->ahead[reader->next];
    return true;
}

bool snapshot_read(struct snapshot_reader *reader, struct file_info *file, struct error *err)
{
    bool is_there = snapshot_peek(reader, file, err);
    reader->next += is_there;
    return is_there;
}

bool snapshot_find(struct snapshot *snapshot, const char *name, struct file_info *file,
                   struct error *err)
{
    return await_snapshot(snapshot, err) &&
           take_first(snapshot, &(struct key_range){key_of(name), key_after(name)}, file, err);
}

bool snapshot_follow(const struct snapshot *snapshot, const char *name, struct file_info *now,
                     struct error *err)
{
    if (!fs_wait_until_ready(snapshot->fs, err))
        return false;
    for (size_t at = 0; at < snapshot->renames.length; at += sizeof(struct rename)) {
        const struct rename *rename = (const void *)(snapshot->renames.bytes + at);
        if (text_same(rename->from, name))
            name = rename->to;
    }
    return catalog_find(fs_catalog(snapshot->fs), name, now, err);
}

/* Keeps each catalog entry that is about to change, and merges those with the rest. */
#include "fs/backup/snapshot.h"

#include "base/text.h"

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

bool snapshot_next(struct snapshot *snapshot, struct key_range *left, struct file_info *file,
                   struct error *err)
{
    if (!fs_wait_until_ready(snapshot->fs, err) || !snapshot_check(snapshot, err))
        return false;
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

bool snapshot_find(struct snapshot *snapshot, const char *name, struct file_info *file,
                   struct error *err)
{
    return snapshot_next(snapshot, &(struct key_range){key_of(name), key_after(name)}, file, err);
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

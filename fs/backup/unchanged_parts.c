/* Lists the parts that a run takes over, and steps round them in the snapshot. */
#include "fs/backup/unchanged_parts.h"

#include "base/text.h"

#include <stdlib.h>

void unchanged_parts_add(struct unchanged_parts *parts, const struct manifest_part *part,
                         const struct copy *entries, size_t count, bool follows_on)
{
    parts->all = reallocate(parts->all, parts->count + 1, sizeof *parts->all);
    struct unchanged_part *added = &parts->all[parts->count++];
    *added = (struct unchanged_part){.part = *part, .follows_on = follows_on};
    text_copy(added->last, NAME_SIZE, entries[count - 1].file.name);
    for (size_t i = 0; i < count; i++)
        manifest_tally(&parts->totals, &entries[i]);
}

void unchanged_parts_free(struct unchanged_parts *parts)
{
    free(parts->all);
    free(parts->others.slots);
    manifest_free(&parts->totals);
    *parts = (struct unchanged_parts){0};
}

struct changed_files *changed_files_open(struct snapshot *snapshot,
                                         const struct unchanged_parts *parts)
{
    struct changed_files *files = allocate(sizeof *files);
    snapshot_reader_start(&files->reader, snapshot);
    files->parts = parts;
    return files;
}

bool changed_files_peek(struct changed_files *files, struct file_info *file, struct error *err)
{
    const struct unchanged_parts *parts = files->parts;
    while (snapshot_peek(&files->reader, file, err)) {
        size_t next = files->parts_passed;
        if (next == parts->count || !text_same(file->name, parts->all[next].part.first))
            return true;
        while (next + 1 < parts->count && parts->all[next + 1].follows_on)
            next++;
        snapshot_skip_past(&files->reader, parts->all[next].last);
        files->parts_passed = next + 1;
    }
    return false;
}

bool changed_files_read(struct changed_files *files, struct file_info *file, struct error *err)
{
    return changed_files_peek(files, file, err) && snapshot_read(&files->reader, file, err);
}

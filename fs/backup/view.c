#include "base/text.h"
#include "fs/backup/manifest.h"

#include <stdlib.h>

static int by_name(const void *first, const void *second)
{
    struct key a = key_of(((const struct copy *)first)->file.name),
               b = key_of(((const struct copy *)second)->file.name);
    int order = memcmp(a.bytes, b.bytes, MIN(a.length, b.length));
    return order ? order : (int)a.length - (int)b.length;
}

/* Both are in listing order. Where both have a name, the view's copy is the newer. */
static MAY_YIELD void merge(struct backup_view *view, const struct copy *older, size_t count)
{
    struct copy *merged = reallocate(NULL, view->count + count + 1, sizeof *merged);
    size_t length = 0;
    for (size_t a = 0, b = 0; a < view->count || b < count;) {
        int order = a == view->count ? 1 : b == count ? -1 : by_name(&view->copies[a], &older[b]);
        merged[length++] = order <= 0 ? view->copies[a++] : older[b];
        b += order >= 0;
        if (length % 4096 == 0)
            coro_yield();
    }
    free(view->copies);
    view->copies = merged;
    view->count = length;
}

static bool is_wanted(const struct shelf *shelf, const struct shelf_run *run,
                      const struct backup_source *source)
{
    if (source->pack_id)
        return text_same(shelf->packs[run->pack].home.id, source->pack_id);
    return source->path_count > 0 || shelf_is_ours(shelf, run->pack);
}

static MAY_YIELD bool gather(struct backup_view *view, const struct backup_source *source,
                             const struct reporter *reporter, struct error *err)
{
    struct shelf *shelf = view->shelf;
    for (size_t i = 0; i < shelf->run_count; i++) {
        const struct shelf_run *run = &shelf->runs[i];
        if (!is_wanted(shelf, run, source))
            continue;
        if (view->run && shelf->packs[run->pack].home.identity != view->file_system)
            return error_set(
                err, FAULT_INVALID,
                "These packs are backups of more than one file system; name those of one");
        if (view->run && source->last_run_only)
            continue;
        struct manifest_heading heading;
        struct copy *copies;
        size_t count;
        if (!manifest_load(shelf, run, &heading, &copies, &count, err)) {
            report(reporter, "%s", err->text);
            view->is_incomplete = true;
            continue;
        }
        if (!view->run) {
            view->run = run->number;
            view->run_at = run->ended;
            view->file_system = heading.file_system;
            view->file_system_created = heading.file_system_created;
        }
        merge(view, copies, count);
        free(copies);
    }
    return view->run || error_set(err, FAULT_NOT_FOUND, "No complete backup run is on %s",
                                  source->pack_id ? source->pack_id : "the backup packs");
}

bool backup_view_open(const struct user *user, struct backups *backups,
                      const struct backup_source *source, const struct reporter *reporter,
                      struct backup_view *view, struct error *err)
{
    *view = (struct backup_view){.backups = backups,
                                 .shelf = shelf_open(user, backups, source, reporter, err)};
    view->is_incomplete = view->shelf && view->shelf->unreadable > 0;
    if (view->shelf && gather(view, source, reporter, err))
        return true;
    backup_view_close(view);
    return false;
}

void backup_view_close(struct backup_view *view)
{
    if (view->shelf)
        shelf_close(view->shelf);
    free(view->copies);
    *view = (struct backup_view){0};
}

static bool is_same_file(const struct backup_view *view, size_t index, size_t other)
{
    char a[NAME_SIZE], b[NAME_SIZE];
    if (other >= view->count)
        return false;
    name_stem(view->copies[index].file.name, a);
    name_stem(view->copies[other].file.name, b);
    return text_same(a, b);
}

const struct copy *backup_view_next(const struct backup_view *view, const struct file_spec *spec,
                                    size_t *cursor)
{
    while (*cursor < view->count) {
        size_t index = (*cursor)++;
        const char *name = view->copies[index].file.name;
        enum version_kind kind = spec->version.kind;
        if (!name_is_account(name) && spec_matches(spec, name) &&
            (kind == VERSION_ALL ||
             (kind == VERSION_NUMBER && name_version(name) == spec->version.number) ||
             (kind == VERSION_HIGHEST && !is_same_file(view, index, index + 1)) ||
             (kind == VERSION_LOWEST && !is_same_file(view, index, index - 1))))
            return &view->copies[index];
    }
    return NULL;
}

/* Bringing files back, and checking that they could be. Both go pack by pack. */
#include "base/text.h"
#include "fs/account_table.h"
#include "fs/backup/copying.h"
#include "fs/backup/manifest.h"
#include "fs/locks.h"

#include <inttypes.h>
#include <stdlib.h>

static MAY_YIELD struct fs *find_copy(struct shelf *shelf, const struct copy *copy,
                                      struct file_info *stored, struct error *err)
{
    size_t index = shelf_find(shelf, copy->pack);
    if (index == NO_PACK) {
        error_format(err, FAULT_NOT_FOUND, "its copy is on %s, which is missing or has been reused",
                     copy->pack_id);
        return NULL;
    }
    char name[NAME_SIZE];
    copy_name(copy, name);
    struct fs *pack = shelf_use(shelf, index, err);
    if (!pack || !fs_wait_until_ready(pack, err) || catalog_find(pack->catalog, name, stored, err))
        return pack && pack->ready ? pack : NULL;
    error_format(err, FAULT_DAMAGED, "its copy on %s is lost", copy->pack_id);
    return NULL;
}

static int by_pack(const void *first, const void *second)
{
    const struct copy *a = *(const struct copy *const *)first,
                      *b = *(const struct copy *const *)second;
    return a->pack != b->pack ? (a->pack > b->pack ? 1 : -1) : (a > b) - (a < b);
}

/* The caller frees the list. */
static const struct copy **select_copies(const struct backup_view *view,
                                         const struct restore_order *order, size_t *count)
{
    const struct copy **list = reallocate(NULL, view->count + 1, sizeof(const struct copy *));
    *count = 0;
    for (size_t cursor = 0; cursor < view->count;) {
        const struct copy *copy =
            order->spec ? backup_view_next(view, order->spec, &cursor) : &view->copies[cursor++];
        char directory[ACCOUNT_NAME_SIZE];
        if (copy)
            name_top_directory(copy->file.name, directory);
        if (copy && (!order->name || text_same(order->name, copy->file.name)) &&
            (!order->directories || text_has_word(order->directories, directory)))
            list[(*count)++] = copy;
    }
    qsort(list, *count, sizeof(const struct copy *), by_pack);
    return list;
}

static bool is_record(const char *name)
{
    return name_is_account(name) || text_same(name, PARAMETERS_FILE);
}

static MAY_YIELD bool reload_record(struct fs *fs, const char *name, struct error *err)
{
    struct file_info file;
    return name_is_account(name) ? catalog_find(fs->catalog, name, &file, err) &&
                                       account_table_load_one(fs, &file, err)
                                 : parameters_load(fs, err);
}

/* `present` is NULL if there is no such file. Finding out may fail, which is not the file's fault.
 */
static MAY_YIELD bool decide(const struct backup_view *view, enum restore_rule rule,
                             const struct file_info *copy, const struct file_info *present,
                             bool *is_needed, struct error *err)
{
    struct fs *fs = view->backups->fs;
    if (!present) {
        *is_needed = rule != RESTORE_DAMAGED;
        return true;
    }
    *is_needed =
        (rule == RESTORE_OLDER && present->written < copy->written) ||
        (rule == RESTORE_LOST && view->file_system != fs->identity && is_record(copy->name));
    if (*is_needed || file_is_readable(fs, present, err))
        return true;
    *is_needed = true;
    return err->fault == FAULT_DAMAGED;
}

static MAY_YIELD bool restore_one(struct backup_view *view, const struct restore_order *order,
                                  const struct copy *copy, bool *is_needed, struct error *err)
{
    struct fs *fs = view->backups->fs;
    struct file_info present, stored, file = copy->file;
    char directory[ACCOUNT_NAME_SIZE];
    name_top_directory(file.name, directory);
    if (!fs_wait_until_ready(fs, err) || (order->spec && !account_require(fs, directory, err)))
        return false;
    bool exists = catalog_find(fs->catalog, file.name, &present, err);
    if ((!exists && err->fault != FAULT_NOT_FOUND) ||
        !decide(view, order->rule, &file, exists ? &present : NULL, is_needed, err))
        return false;
    if (!*is_needed)
        return true;
    struct file_info now;
    struct lock *lock = lock_take(fs, file.name, LOCK_WRITE, err);
    struct fs *pack = NULL;
    if (lock && (catalog_find(fs->catalog, file.name, &now, err) != exists ||
                 (exists && now.generation != present.generation)))
        error_format(err, FAULT_BUSY, "it has just been changed");
    else if (lock)
        pack = find_copy(view->shelf, copy, &stored, err);
    bool restored =
        pack && file_copy(pack, &stored, fs, &file, exists ? &present : NULL, &(bool){false}, err);
    lock_release(fs, lock);
    return restored;
}

static bool conclude(const struct backup_view *view, bool finished, uint64_t failed,
                     const char *verb, struct error *err)
{
    if (!finished)
        return error_set(err, FAULT_TRANSIENT, "Stopped before the end");
    if (failed)
        return error_set(err, FAULT_DAMAGED, "%" PRIu64 " file%s could not be %s", failed,
                         plural(failed), verb);
    return !view->is_incomplete ||
           error_set(err, FAULT_DAMAGED,
                     "A pack or a manifest could not be read, so a later run may have been missed");
}

bool backup_restore(const struct user *user, struct backup_view *view,
                    const struct restore_order *order, const struct reporter *reporter,
                    struct restore_summary *summary, struct error *err)
{
    struct fs *fs = view->backups->fs;
    *summary = (struct restore_summary){0};
    if (!user_require_wheel(user, "restore files", err))
        return false;
    size_t count;
    const struct copy **list = select_copies(view, order, &count);
    bool go_on = true;
    for (; summary->matched < count && go_on && !view->backups->must_stop; summary->matched++) {
        const struct copy *copy = list[summary->matched];
        bool is_needed = false, takes_turn = is_record(copy->file.name);
        if (takes_turn)
            turnstile_enter(&fs->account_changes);
        bool done = restore_one(view, order, copy, &is_needed, err) &&
                    (!is_needed || !takes_turn || reload_record(fs, copy->file.name, err));
        if (takes_turn)
            turnstile_leave(&fs->account_changes);
        summary->failed += !done;
        summary->restored += done && is_needed;
        if (!done)
            go_on = report(reporter, "%s: not restored: %s", copy->file.name, err->text);
        else if (is_needed && !order->is_quiet)
            go_on = report(reporter, "%s", copy->file.name);
    }
    free(list);
    if (count == 0)
        return error_set(err, FAULT_NOT_FOUND, "No such file is in the backup");
    return conclude(view, summary->matched == count, summary->failed, "restored", err);
}

bool backup_verify(struct backup_view *view, const struct reporter *reporter, struct error *err)
{
    size_t count, done = 0;
    uint64_t failed = 0;
    const struct copy **list = select_copies(view, &(struct restore_order){0}, &count);
    for (bool go_on = true; done < count && go_on && !view->backups->must_stop; done++) {
        struct file_info stored;
        struct fs *pack = find_copy(view->shelf, list[done], &stored, err);
        if (pack && file_is_readable(pack, &stored, err))
            continue;
        failed++;
        go_on = report(reporter, "%s: %s", list[done]->file.name, err->text);
    }
    free(list);
    return conclude(view, done == count, failed, "read from the backup", err);
}

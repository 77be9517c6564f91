#include "fs/volume/leader_update.h"

#include "base/text.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/retire.h"

#define READ_DATE_DELAY SECONDS(30)

static MAY_YIELD bool remove_file(struct fs *fs, const struct file_info *file, enum fate fate,
                                  struct error *err)
{
    if (!fs_enter_change(fs, err))
        return false;
    bool removed = leftovers_retire_named(fs, file->name, err) && file_retire(fs, file, fate, err);
    if (removed)
        catalog_remove(fs->catalog, file->name);
    fs_leave_change(fs);
    return removed;
}

bool file_erase(struct fs *fs, const struct file_info *file, struct error *err)
{
    return remove_file(fs, file, FATE_FREE, err);
}

bool file_hide(struct fs *fs, const struct file_info *file, struct error *err)
{
    if (!remove_file(fs, file, FATE_KEEP, err))
        return false;
    deleted_make_host_room(fs, 0);
    return true;
}

bool file_check_removable(struct fs *fs, const struct file_info *file, struct error *err)
{
    if (!file_check_writable(fs, file, err) || !fs_enter_change(fs, err))
        return false;
    bool is_alone = leftovers_retire_named(fs, file->name, err);
    fs_leave_change(fs);
    return is_alone;
}

bool file_relabel(struct fs *fs, const char *old_name, struct file_info *file, struct error *err)
{
    if (!fs_enter_change(fs, err))
        return false;
    if (!text_same(old_name, file->name) && !leftovers_retire_named(fs, old_name, err)) {
        fs_leave_change(fs);
        return false;
    }
    turnstile_enter(&fs->leaders);
    file->generation = fs_next_generation(fs, file->generation);
    if (!file->identity)
        file->identity = file->generation;
    bool written = leaders_rewrite(fs, file, 1, err);
    if (written) {
        catalog_rename(fs->catalog, old_name, file);
        fs_tell_watcher(fs, file->name);
    }
    turnstile_leave(&fs->leaders);
    fs_leave_change(fs);
    return written;
}

static void save_dates_soon(struct fs *fs)
{
    if (fs->save_reads_at == NEVER) {
        fs->save_reads_at = clock_monotonic() + READ_DATE_DELAY;
        waiters_wake(&fs->keeper);
    }
}

void read_date_note(struct fs *fs, const char *name)
{
    catalog_note_read(fs->catalog, name, clock_seconds());
    save_dates_soon(fs);
}

void backup_date_note(struct fs *fs, const struct file_info *file, int64_t when)
{
    struct file_info now;
    struct error ignored;
    if (file->backed_up == when || !catalog_find(fs->catalog, file->name, &now, &ignored) ||
        now.generation != file->generation)
        return;
    catalog_note_backup(fs->catalog, file->name, when);
    save_dates_soon(fs);
}

bool read_dates_save_batch(struct fs *fs)
{
    struct file_info files[BUFFER_PAGES];
    struct error err;
    turnstile_enter(&fs->leaders);
    while (fs->deleted.being_marked > 0)
        waiters_wait(&fs->deleted.marking_done);
    size_t count = catalog_unsaved_reads(fs->catalog, files, COUNT_OF(files));
    bool saved =
        count > 0 && (leaders_rewrite(fs, files, count, &err) || err.fault == FAULT_DAMAGED);
    for (size_t i = 0; saved && i < count; i++)
        catalog_read_saved(fs->catalog, &files[i]);
    turnstile_leave(&fs->leaders);
    if (!saved)
        fs->save_reads_at = count > 0 ? clock_monotonic() + READ_DATE_DELAY : NEVER;
    return saved;
}

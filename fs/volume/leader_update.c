/* Removes and renames files with their catalog entries, and saves their dates. */
#include "fs/volume/leader_update.h"

#include "base/text.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/retire.h"
#include "fs/volume/state.h"

#define READ_DATE_DELAY SECONDS(30)

static MAY_YIELD bool remove_file(struct volume *volume, const struct file_info *file,
                                  enum fate fate, struct error *err)
{
    if (!volume_enter_change(volume, err))
        return false;
    bool removed =
        leftovers_retire_named(volume, file->name, err) && file_retire(volume, file, fate, err);
    if (removed)
        catalog_remove(volume->catalog, file->name);
    volume_leave_change(volume);
    return removed;
}

bool file_erase(struct volume *volume, const struct file_info *file, struct error *err)
{
    return remove_file(volume, file, FATE_FREE, err);
}

bool file_hide(struct volume *volume, const struct file_info *file, struct error *err)
{
    if (!remove_file(volume, file, FATE_KEEP, err))
        return false;
    deleted_make_host_room(volume, 0);
    return true;
}

bool file_check_removable(struct volume *volume, const struct file_info *file, struct error *err)
{
    if (!file_check_writable(volume, file, err) || !volume_enter_change(volume, err))
        return false;
    bool is_alone = leftovers_retire_named(volume, file->name, err);
    volume_leave_change(volume);
    return is_alone;
}

bool file_relabel(struct volume *volume, const char *old_name, struct file_info *file,
                  struct error *err)
{
    if (!volume_enter_change(volume, err))
        return false;
    if (!text_same(old_name, file->name) && !leftovers_retire_named(volume, old_name, err)) {
        volume_leave_change(volume);
        return false;
    }
    mutex_lock(&volume->leaders);
    file->generation = volume_next_generation(volume, file->generation);
    if (!file->identity)
        file->identity = file->generation;
    bool written = leaders_rewrite(volume, file, 1, err);
    if (written) {
        catalog_rename(volume->catalog, old_name, file);
        volume_tell_watcher(volume, file->name);
    }
    mutex_unlock(&volume->leaders);
    volume_leave_change(volume);
    return written;
}

static void save_dates_soon(struct volume *volume)
{
    if (volume->save_reads_at == NEVER) {
        volume->save_reads_at = clock_monotonic() + READ_DATE_DELAY;
        waiters_wake(&volume->maintenance);
    }
}

void read_date_note(struct volume *volume, const char *name)
{
    catalog_note_read(volume->catalog, name, clock_seconds());
    save_dates_soon(volume);
}

void backup_date_note(struct volume *volume, const struct file_info *file, int64_t when)
{
    struct file_info now;
    struct error ignored;
    if (file->backed_up == when || !catalog_find(volume->catalog, file->name, &now, &ignored) ||
        now.generation != file->generation)
        return;
    catalog_note_backup(volume->catalog, file->name, when);
    save_dates_soon(volume);
}

bool read_dates_save_batch(struct volume *volume)
{
    struct file_info files[BUFFER_PAGES];
    struct error err;
    mutex_lock(&volume->leaders);
    while (volume->deleted.being_marked > 0)
        waiters_wait(&volume->deleted.marking_done);
    size_t count = catalog_unsaved_reads(volume->catalog, files, COUNT_OF(files));
    bool saved =
        count > 0 && (leaders_rewrite(volume, files, count, &err) || err.fault == FAULT_DAMAGED);
    for (size_t i = 0; saved && i < count; i++)
        catalog_read_saved(volume->catalog, &files[i]);
    mutex_unlock(&volume->leaders);
    if (!saved)
        volume->save_reads_at = count > 0 ? clock_monotonic() + READ_DATE_DELAY : NEVER;
    return saved;
}

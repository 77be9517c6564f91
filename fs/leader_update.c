#include "fs/leader_update.h"

#include "base/log.h"
#include "fs/leader.h"

#define READ_DATE_DELAY SECONDS(30)

bool file_free(struct fs *fs, const struct file_info *file, struct error *err)
{
    struct unit *unit = fs->units[file->unit];
    struct change_set changes = changes_begin(unit->drive, unit->index);
    unit->changed = true;
    if (changes_free_file(&changes, file->leader, file->serial, err))
        return changes_commit(&changes, err);
    changes_discard(&changes);
    return false;
}

bool file_erase(struct fs *fs, const struct file_info *file, struct error *err)
{
    if (!fs_enter_change(fs, err))
        return false;
    bool freed = file_free(fs, file, err);
    if (freed)
        catalog_remove(fs->catalog, file->name);
    fs_leave_change(fs);
    return freed;
}

/* The page is read first so that whatever we do not understand in it is kept. */
static MAY_YIELD bool rewrite_leader(struct change_set *changes, const struct file_info *file,
                                     struct page_buffer *buffer, struct error *err)
{
    struct pages pages = {buffer, 0, {file->leader, 1}};
    label_encode(&(struct label){.serial = file->serial, .version = 1}, buffer->labels[0]);
    struct request request;
    drive_start_read(changes->drive, NULL, pages, &request);
    if (!request_wait(&request, err))
        return false;
    leader_encode(file, buffer->data[0]);
    drive_start_rewrite(changes, pages, &request);
    return request_wait(&request, err);
}

/* The files are on one unit. With several, one that has gone or is damaged is passed over. */
static MAY_YIELD bool rewrite_leaders(struct fs *fs, const struct file_info *files, size_t count,
                                      struct error *err)
{
    struct unit *unit = fs->units[files[0].unit];
    struct change_set changes = changes_begin(unit->drive, unit->index);
    struct page_buffer *buffer = buffer_take(fs->link, BUFFER_BRIEFLY);
    bool written = true;
    for (size_t i = 0; written && i < count; i++)
        written = rewrite_leader(&changes, &files[i], buffer, err) ||
                  (count > 1 && err->fault == FAULT_DAMAGED);
    buffer_give_back(fs->link, buffer);
    if (written)
        return changes_commit(&changes, err);
    changes_discard(&changes);
    return false;
}

bool file_relabel(struct fs *fs, const char *old_name, struct file_info *file, struct error *err)
{
    if (!fs_enter_change(fs, err))
        return false;
    turnstile_enter(&fs->leaders);
    file->generation = fs_next_generation(fs, file->generation);
    if (!file->identity)
        file->identity = file->generation;
    bool written = rewrite_leaders(fs, file, 1, err);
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
    size_t count = catalog_unsaved_reads(fs->catalog, files, COUNT_OF(files));
    bool saved =
        count > 0 && (rewrite_leaders(fs, files, count, &err) || err.fault == FAULT_DAMAGED);
    for (size_t i = 0; saved && i < count; i++)
        catalog_read_saved(fs->catalog, &files[i]);
    turnstile_leave(&fs->leaders);
    if (!saved)
        fs->save_reads_at = count > 0 ? clock_monotonic() + READ_DATE_DELAY : NEVER;
    return saved;
}

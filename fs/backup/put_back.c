/* Commits a restored file, after moving aside any other contents that had its name. */
#include "fs/backup/put_back.h"

#include "base/log.h"
#include "fs/accounts/account_table.h"
#include "fs/backup/copying.h"
#include "fs/backup/kinds.h"
#include "fs/files/new_name.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/locks.h"
#include "fs/volume/record_file.h"

bool name_beside(struct fs *fs, const char *name, const char *ending,
                 const struct backup_view *listed, char beside[NAME_SIZE], struct error *err)
{
    char stem[NAME_SIZE];
    name_stem(name, stem);
    if (*ending)
        stem[MIN(strlen(stem), NAME_SIZE - sizeof "!65535" - strlen(ending))] = '\0';
    text_append(stem, sizeof stem, "%s", ending);
    struct key_range versions = keys_of_versions(stem, 1, HIGHEST_VERSION);
    struct file_info highest;
    bool exists = catalog_last(fs_catalog(fs), &versions, &highest, err);
    if (!exists && err->fault != FAULT_NOT_FOUND)
        return false;
    for (unsigned version = exists ? name_version(highest.name) + 1U : 1;
         name_compose(stem, version, beside, err); version++)
        if (!lock_is_held(fs->volume, beside) && !(listed && view_has_name(listed, beside)))
            return true;
    return false;
}

/* It is copied and not moved, so that the server is never without it. */
static MAY_YIELD bool keep_record(struct fs *fs, struct placement *placement, struct error *err)
{
    char name[2 * NAME_SIZE];
    text_format(name, sizeof name, "<System>Displaced>%s", placement->present->name + 1);
    struct file_info kept = *placement->present;
    kept.identity = 0;
    kept.flags = 0;
    struct page_writer writer;
    bool source_failed = false;
    if (!name_beside(fs, name, "record", placement->listed, kept.name, err) ||
        !file_copy_into(&writer, fs->volume, fs->volume, placement->present, &source_failed, err))
        return source_failed && err->fault == FAULT_DAMAGED; /* part of a record is of no use */
    bool is_kept = file_install(&writer, &kept, NULL, err);
    page_writer_close(&writer);
    text_copy(placement->displaced, NAME_SIZE, kept.name);
    return is_kept;
}

static MAY_YIELD bool displace(struct fs *fs, struct page_writer *writer,
                               struct placement *placement, struct error *err)
{
    struct file_info moved = *placement->present;
    protection_narrow(&moved.protection, &placement->file.protection);
    struct lock *lock =
        name_beside(fs, placement->present->name, ".displaced", placement->listed, moved.name, err)
            ? lock_take(fs->volume, moved.name, LOCK_WRITE, err)
            : NULL;
    bool is_moved = lock && file_relabel(fs->volume, placement->present->name, &moved, err);
    text_copy(placement->displaced, NAME_SIZE, moved.name);
    bool is_installed = is_moved && file_install(writer, &placement->file, NULL, err);
    if (is_moved && !is_installed) {
        struct error why;
        text_copy(moved.name, NAME_SIZE, placement->present->name);
        moved.protection = placement->present->protection;
        if (!file_relabel(fs->volume, placement->displaced, &moved, &why))
            error_format_prefix(err, "what had its name is now %s", placement->displaced);
    }
    lock_release(fs->volume, lock);
    return is_installed;
}

struct putting {
    struct fs *fs;
    struct placement *placement;
};

static MAY_YIELD bool take(void *argument, struct volume *pack, const struct file_info *stored,
                           bool *source_failed, struct error *err)
{
    const struct putting *putting = argument;
    struct placement *placement = putting->placement;
    const struct file_info *present = placement->present;
    struct page_writer writer;
    if (!file_copy_into(&writer, putting->fs->volume, pack, stored, source_failed, err))
        return false;
    placement->file.flags &= ~(uint32_t)FILE_DAMAGED; /* a copy is from before that */
    bool installed;
    if (!present || same_contents(present, &placement->file))
        installed = file_install(&writer, &placement->file, present, err);
    else if (name_is_record(present->name))
        installed = keep_record(putting->fs, placement, err) &&
                    file_install(&writer, &placement->file, present, err);
    else
        installed = displace(putting->fs, &writer, placement, err);
    page_writer_close(&writer);
    return installed;
}

/* NULL unless the name still has what the plan was made for. */
static struct lock *lock_as_planned(struct fs *fs, const struct placement *placement,
                                    struct error *err)
{
    const struct file_info *present = placement->present;
    struct lock *lock = lock_take(fs->volume, placement->file.name, LOCK_WRITE, err);
    if (!lock)
        return NULL;
    struct file_info now;
    bool exists = catalog_find(fs_catalog(fs), placement->file.name, &now, err);
    if ((exists || err->fault == FAULT_NOT_FOUND) &&
        ((exists ? present && now.generation == present->generation : !present) ||
         error_set(err, FAULT_BUSY, "it has just been changed")))
        return lock;
    lock_release(fs->volume, lock);
    return NULL;
}

bool put_attributes_back(struct fs *fs, struct placement *placement, struct error *err)
{
    struct lock *lock = lock_as_planned(fs, placement, err);
    bool is_back =
        lock && file_relabel(fs->volume, placement->present->name, &placement->file, err);
    lock_release(fs->volume, lock);
    return is_back;
}

static MAY_YIELD bool put_back_locked(struct fetcher *fetcher, const struct copy *copy,
                                      struct placement *placement, struct error *err)
{
    struct fs *fs = fetcher->shelf->backups->fs;
    struct lock *lock = lock_as_planned(fs, placement, err);
    generations_skip_past(fs->volume, copy->file.generation);
    bool is_back =
        lock &&
        fetch_contents(fetcher, copy, (struct taker){take, &(struct putting){fs, placement}}, err);
    lock_release(fs->volume, lock);
    return is_back;
}

bool put_own_copy_back(struct shelf *shelf, const struct copy *copy, struct placement *placement)
{
    struct fs *fs = shelf->backups->fs;
    struct error ignored;
    struct file_info stored;
    struct volume *pack = copy_find(shelf, copy, &stored, &ignored);
    struct lock *lock = pack ? lock_as_planned(fs, placement, &ignored) : NULL;
    generations_skip_past(fs->volume, copy->file.generation);
    bool is_back =
        lock && take(&(struct putting){fs, placement}, pack, &stored, &(bool){false}, &ignored);
    lock_release(fs->volume, lock);
    return is_back;
}

/* The schedule goes back with the rest of the parameters. What has been learnt since of the backup
 * and of damage does not, or a loss would be forgotten. */
static bool keep_findings(struct parameters *restored, const void *argument, struct error *err)
{
    const struct parameters *before = argument;
    const struct backup_parameters schedule = restored->backup;
    restored->damaged_files = before->damaged_files;
    restored->backup = before->backup;
    restored->backup.is_disabled = schedule.is_disabled;
    restored->backup.start_minute = schedule.start_minute;
    restored->backup.allowed_minutes = schedule.allowed_minutes;
    restored->backup.interval_hours = schedule.interval_hours;
    restored->backup.dump_days = schedule.dump_days;
    restored->backup.next_start = schedule.next_start;
    restored->backup.scheduled_at = schedule.scheduled_at;
    return true;
}

bool put_back(struct fetcher *fetcher, const struct copy *copy, struct placement *placement,
              struct error *err)
{
    struct fs *fs = fetcher->shelf->backups->fs;
    const struct file_info *file = &placement->file;
    if (!name_is_account(file->name) && !text_same(file->name, PARAMETERS_FILE))
        return put_back_locked(fetcher, copy, placement, err);
    record_files_lock(fs->volume);
    const struct parameters before = *fs_parameters(fs);
    bool is_back = put_back_locked(fetcher, copy, placement, err) &&
                   (name_is_account(file->name) ? account_table_load_one(fs, file, err)
                                                : parameters_load(fs, err));
    record_files_unlock(fs->volume);
    if (is_back && before.backup.last_run > fs_parameters(fs)->backup.last_run)
        parameters_record(fs, keep_findings, &before, "what later runs found");
    return is_back;
}

/* Freeing or keeping a file that has lost its name, now or when its pack allows. */
#include "fs/volume/retire.h"

#include "base/log_flood.h"
#include "fs/catalog/hidden.h"
#include "fs/files/access.h"
#include "fs/volume/leader_io.h"

micros fs_uptime(const struct fs *fs)
{
    return clock_monotonic() + fs->deleted.uptime_offset;
}

void fs_uptime_skip_to(struct fs *fs, micros uptime)
{
    fs->deleted.uptime_offset = MAX(fs->deleted.uptime_offset, uptime - clock_monotonic());
}

static void tidy_soon(struct fs *fs)
{
    if (fs->deleted.tidy_at == NEVER) {
        fs->deleted.tidy_at = clock_monotonic() + TIDYING_INTERVAL;
        waiters_wake(&fs->keeper);
    }
}

/* Deletes go on side by side, so that they share flushes. Only a batch of read dates must not
 * overlap one, since it could write the old leader back. */
static MAY_YIELD bool keep(struct fs *fs, const struct file_info *file, struct error *err)
{
    turnstile_enter(&fs->leaders);
    fs->deleted.being_marked++;
    turnstile_leave(&fs->leaders);
    struct file_info deleted = *file;
    deleted.flags |= FILE_DELETED;
    deleted.generation = fs_next_generation(fs, file->generation);
    deleted.deleted_at = clock_seconds();
    deleted.deleted_uptime = fs_uptime(fs);
    bool marked = leaders_rewrite(fs, &deleted, 1, err);
    if (marked) {
        catalog_hide(fs->catalog, HIDDEN_DELETED, &deleted);
        tidy_soon(fs);
    }
    if (--fs->deleted.being_marked == 0)
        waiters_wake(&fs->deleted.marking_done);
    return marked;
}

bool file_retire(struct fs *fs, const struct file_info *file, enum fate fate, struct error *err)
{
    if (fate == FATE_FREE || fs->options.undelete_days == 0 || *fs->backup_pack ||
        access_is_reserved(file->name))
        return file_free(fs, file, err);
    /* A ruined leader cannot be marked, and a full disk must not stop a delete. */
    return keep(fs, file, err) ||
           ((err->fault == FAULT_DAMAGED || err->fault == FAULT_FULL) && file_free(fs, file, err));
}

/* A file whose label is ruined cannot be freed, but neither can it come back. */
static MAY_YIELD bool put_out_of_the_way(struct fs *fs, const struct file_info *file,
                                         enum fate fate, struct error *err)
{
    return file_retire(fs, file, fate, err) || err->fault == FAULT_DAMAGED;
}

/* In a leftover's row, the flag says what it is to become. */
void leftover_note(struct fs *fs, const struct file_info *file, enum fate fate)
{
    struct file_info leftover = *file;
    leftover.flags |= fate == FATE_KEEP ? FILE_DELETED : 0;
    catalog_hide(fs->catalog, HIDDEN_LEFTOVER, &leftover);
    fs->has_leftovers = true;
    tidy_soon(fs);
}

void replaced_file_retire(struct fs *fs, const struct file_info *file, enum fate fate)
{
    struct error err;
    if (put_out_of_the_way(fs, file, fate, &err))
        return;
    log_sparingly(log_warning, "the older copy of %s stays on its pack for now: %s", file->name,
                  err.text);
    leftover_note(fs, file, fate);
}

static bool first_leftover(struct fs *fs, const struct key_range *range, struct file_info *file,
                           struct error *err)
{
    return catalog_first_hidden(fs->catalog, HIDDEN_LEFTOVER, range, file, err);
}

/* Someone else may have retired it while we waited our turn. */
static MAY_YIELD bool retire_leftover(struct fs *fs, struct file_info *file, struct error *err)
{
    struct key_range itself = keys_of_hidden(file);
    turnstile_enter(&fs->deleted.changing);
    bool is_left = first_leftover(fs, &itself, file, err);
    bool retired =
        is_left
            ? put_out_of_the_way(fs, file, file->flags & FILE_DELETED ? FATE_KEEP : FATE_FREE, err)
            : err->fault == FAULT_NOT_FOUND;
    if (is_left && retired)
        catalog_drop_hidden(fs->catalog, HIDDEN_LEFTOVER, file);
    turnstile_leave(&fs->deleted.changing);
    return retired || error_prefix(err, "an older copy of %s is still on drive %u", file->name,
                                   fs->units[file->unit]->drive->number);
}

bool leftovers_retire(struct fs *fs, const struct key_range *range, struct error *err)
{
    if (!fs->has_leftovers)
        return true;
    for (struct file_info file; first_leftover(fs, range, &file, err);)
        if (!retire_leftover(fs, &file, err))
            return false;
    return err->fault == FAULT_NOT_FOUND;
}

bool leftovers_retire_named(struct fs *fs, const char *name, struct error *err)
{
    return leftovers_retire(fs, &(struct key_range){key_of(name), key_after(name)}, err);
}

void leftovers_retire_all(struct fs *fs)
{
    if (!fs->has_leftovers)
        return;
    struct key_range all[2];
    keys_with_prefix("<", all);
    struct key_range rest = all[1];
    struct file_info file;
    struct error err;
    while (!fs->closing && first_leftover(fs, &rest, &file, &err)) {
        rest.from = keys_of_hidden(&file).to;
        if (file_check_writable(fs, &file, &err) && !retire_leftover(fs, &file, &err))
            log_sparingly(log_error, "%s", err.text);
    }
    fs->has_leftovers = first_leftover(fs, &all[1], &file, &err) || err.fault != FAULT_NOT_FOUND;
}

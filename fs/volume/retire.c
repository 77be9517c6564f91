/* Freeing or keeping a file that has lost its name, now or when its pack allows. */
#include "fs/volume/retire.h"

#include "base/log_flood.h"
#include "fs/catalog/hidden.h"
#include "fs/names/reserved.h"
#include "fs/volume/leader_io.h"
#include "fs/volume/state.h"

micros volume_uptime(const struct volume *volume)
{
    return clock_monotonic() + volume->deleted.uptime_offset;
}

void volume_uptime_skip_to(struct volume *volume, micros uptime)
{
    volume->deleted.uptime_offset = MAX(volume->deleted.uptime_offset, uptime - clock_monotonic());
}

static void tidy_soon(struct volume *volume)
{
    if (volume->deleted.tidy_at == NEVER) {
        volume->deleted.tidy_at = clock_monotonic() + TIDYING_INTERVAL;
        waiters_wake(&volume->maintenance);
    }
}

/* Deletes go on side by side, so that they share flushes. Only a batch of read dates must not
 * overlap one, since it could write the old leader back. */
static MAY_YIELD bool keep(struct volume *volume, const struct file_info *file, struct error *err)
{
    mutex_lock(&volume->leaders);
    volume->deleted.being_marked++;
    mutex_unlock(&volume->leaders);
    struct file_info deleted = *file;
    deleted.flags |= FILE_DELETED;
    deleted.generation = volume_next_generation(volume, file->generation);
    deleted.deleted_at = clock_seconds();
    deleted.deleted_uptime = volume_uptime(volume);
    bool marked = leaders_rewrite(volume, &deleted, 1, err);
    if (marked) {
        catalog_hide(volume->catalog, HIDDEN_DELETED, &deleted);
        tidy_soon(volume);
    }
    if (--volume->deleted.being_marked == 0)
        waiters_wake(&volume->deleted.marking_done);
    return marked;
}

bool file_retire(struct volume *volume, const struct file_info *file, enum fate fate,
                 struct error *err)
{
    if (fate == FATE_FREE || volume->options.undelete_days == 0 || *volume->backup_pack ||
        name_is_reserved(file->name))
        return file_free(volume, file, err);
    /* A ruined leader cannot be marked, and a full disk must not stop a delete. */
    return keep(volume, file, err) || ((err->fault == FAULT_DAMAGED || err->fault == FAULT_FULL) &&
                                       file_free(volume, file, err));
}

/* A file whose label is ruined cannot be freed, but neither can it come back. */
static MAY_YIELD bool put_out_of_the_way(struct volume *volume, const struct file_info *file,
                                         enum fate fate, struct error *err)
{
    return file_retire(volume, file, fate, err) || err->fault == FAULT_DAMAGED;
}

/* In a leftover's row, the flag says what it is to become. */
void leftover_note(struct volume *volume, const struct file_info *file, enum fate fate)
{
    struct file_info leftover = *file;
    leftover.flags |= fate == FATE_KEEP ? FILE_DELETED : 0;
    catalog_hide(volume->catalog, HIDDEN_LEFTOVER, &leftover);
    volume->has_leftovers = true;
    tidy_soon(volume);
}

void replaced_file_retire(struct volume *volume, const struct file_info *file, enum fate fate)
{
    struct error err;
    if (put_out_of_the_way(volume, file, fate, &err))
        return;
    log_sparingly(log_warning, "the older copy of %s stays on its pack for now: %s", file->name,
                  err.text);
    leftover_note(volume, file, fate);
}

static bool first_leftover(struct volume *volume, const struct key_range *range,
                           struct file_info *file, struct error *err)
{
    return catalog_first_hidden(volume->catalog, HIDDEN_LEFTOVER, range, file, err);
}

/* Someone else may have retired it while we waited our turn. */
static MAY_YIELD bool retire_leftover(struct volume *volume, struct file_info *file,
                                      struct error *err)
{
    struct key_range itself = keys_of_hidden(file);
    mutex_lock(&volume->deleted.changing);
    bool is_left = first_leftover(volume, &itself, file, err);
    bool retired = is_left
                       ? put_out_of_the_way(volume, file,
                                            file->flags & FILE_DELETED ? FATE_KEEP : FATE_FREE, err)
                       : err->fault == FAULT_NOT_FOUND;
    if (is_left && retired)
        catalog_drop_hidden(volume->catalog, HIDDEN_LEFTOVER, file);
    mutex_unlock(&volume->deleted.changing);
    return retired || error_prefix(err, "an older copy of %s is still on drive %u", file->name,
                                   volume->units[file->unit]->drive->number);
}

bool leftovers_retire(struct volume *volume, const struct key_range *range, struct error *err)
{
    if (!volume->has_leftovers)
        return true;
    for (struct file_info file; first_leftover(volume, range, &file, err);)
        if (!retire_leftover(volume, &file, err))
            return false;
    return err->fault == FAULT_NOT_FOUND;
}

bool leftovers_retire_named(struct volume *volume, const char *name, struct error *err)
{
    return leftovers_retire(volume, &(struct key_range){key_of(name), key_after(name)}, err);
}

void leftovers_retire_all(struct volume *volume)
{
    if (!volume->has_leftovers)
        return;
    struct key_range all[2];
    keys_with_prefix("<", all);
    struct key_range rest = all[1];
    struct file_info file;
    struct error err;
    while (!volume->closing && first_leftover(volume, &rest, &file, &err)) {
        rest.from = keys_of_hidden(&file).to;
        if (file_check_writable(volume, &file, &err) && !retire_leftover(volume, &file, &err))
            log_sparingly(log_error, "%s", err.text);
    }
    volume->has_leftovers =
        first_leftover(volume, &all[1], &file, &err) || err.fault != FAULT_NOT_FOUND;
}

/* The last step of a run: writing its manifest, all on one pack. */
#include "base/log.h"
#include "base/text.h"
#include "fs/backup/destination.h"
#include "fs/backup/job.h"
#include "fs/backup/runs.h"
#include "fs/volume/leader_update.h"
#include "fs/volume/units.h"

#include <errno.h>
#include <stdlib.h>

enum { FILES_BETWEEN_YIELDS = 256, MOST_SETTINGS_BYTES = 1 << 20, FEWEST_PAGES = 16 };

static bool read_settings(const char *path, struct writer *settings, struct error *err)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return errno == ENOENT || error_errno(err, "cannot read %s", path);
    uint8_t bytes[4096];
    for (size_t got;
         settings->length < MOST_SETTINGS_BYTES && (got = fread(bytes, 1, sizeof bytes, file)) > 0;)
        write_bytes(settings, bytes, got);
    bool is_whole = feof(file) || error_set(err, FAULT_HOST, "cannot read all of %s", path);
    fclose(file);
    return is_whole;
}

struct cursor {
    struct manifest_writer writer;
    size_t exceptions_done, lost_done; /* in bytes */
    size_t parts_done;                 /* of the unchanged ones */
};

/* A lost file follows any that has taken its name. With no name, this adds all that are left. */
static MAY_YIELD bool add_lost_before(struct backup_job *job, struct cursor *cursor,
                                      const char *name, struct error *err)
{
    for (; cursor->lost_done < job->lost.length; cursor->lost_done += sizeof(struct copy)) {
        const struct copy *lost = (const void *)(job->lost.bytes + cursor->lost_done);
        if (name && names_compare(lost->file.name, name) >= 0)
            break;
        if (!manifest_add(&cursor->writer, lost, err))
            return false;
    }
    return true;
}

static MAY_YIELD bool add_file(struct backup_job *job, struct cursor *cursor,
                               const struct file_info *file, struct error *err)
{
    if (cursor->exceptions_done < job->exceptions.length) {
        const struct exception *next =
            (const void *)(job->exceptions.bytes + cursor->exceptions_done);
        if (text_same(next->entry.file.name, file->name)) {
            cursor->exceptions_done += sizeof *next;
            return next->is_left_out || manifest_add(&cursor->writer, &next->entry, err);
        }
    }
    const struct held_copy *held = job_good_copy(job, file);
    if (!held)
        return error_set(err, FAULT_TRANSIENT, "The backup's settings were changed during the run");
    struct copy entry = copy_for(job->shelf, file, held);
    backup_date_note(job->fs->volume, file, held->made_at);
    return manifest_add(&cursor->writer, &entry, err);
}

static MAY_YIELD bool add_unchanged_parts(struct backup_job *job, struct cursor *cursor, size_t end,
                                          struct error *err)
{
    for (; cursor->parts_done < end; cursor->parts_done++) {
        const struct manifest_part *part = &job->unchanged.all[cursor->parts_done].part;
        if (!add_lost_before(job, cursor, part->first, err) ||
            !manifest_add_stored_part(&cursor->writer, part, err))
            return false;
    }
    return true;
}

static MAY_YIELD bool write_parts(struct backup_job *job, struct volume *pack,
                                  struct manifest *manifest, struct error *err)
{
    struct cursor cursor = {.writer = {pack, manifest, writer_growing(), 0}};
    struct changed_files *left = changed_files_open(&job->snapshot, &job->unchanged);
    struct file_info file;
    bool written = true;
    manifest_start_totals(manifest, &job->unchanged.totals);
    for (unsigned seen = 1; written && changed_files_read(left, &file, err); seen++) {
        written = job_check_time(job, err) &&
                  add_unchanged_parts(job, &cursor, left->parts_passed, err) &&
                  (file.flags & FILE_NO_BACKUP || (add_lost_before(job, &cursor, file.name, err) &&
                                                   add_file(job, &cursor, &file, err)));
        if (seen % FILES_BETWEEN_YIELDS == 0)
            coro_yield();
    }
    written = written && err->fault == FAULT_NOT_FOUND &&
              add_unchanged_parts(job, &cursor, job->unchanged.count, err) &&
              add_lost_before(job, &cursor, NULL, err) && manifest_end_part(&cursor.writer, err);
    free(cursor.writer.part.bytes);
    free(left);
    return written;
}

/* Both ledgers hear of the run first: the file system's, so that an older copy of it is known by
 * not having heard; the pack's, so that the loss of the head is noticed. */
static MAY_YIELD bool announce(struct backup_job *job, struct volume *pack, struct error *err)
{
    struct ledger *ledger = volume_ledger(job->fs->volume);
    uint32_t before = ledger->backup_run;
    ledger_note_run(ledger, MAX(before + 1, job->summary->number), random_u32() | 1);
    if (!ledger_save(job->fs->volume,
                     err)) /* packs that cannot be written must still be backed up */
    {
        ledger_note_run(ledger, ledger->backup_run, 0);
        ledger->backup_run = before;
    }

    struct home home = job->shelf->packs[job->pack].home;
    home.ledger.backup_run = job->summary->number;
    return home.unit >= volume_counts(pack).units ||
           home_write(volume_unit(pack, home.unit), &home, err) || err->fault == FAULT_DAMAGED;
}

static MAY_YIELD bool write_to(struct backup_job *job, struct volume *pack, struct error *err)
{
    const struct shelf_run *last = last_run(job->shelf);
    struct manifest manifest = {.file_system = fs_identity(job->fs),
                                .file_system_created = fs_created(job->fs),
                                .run = job->summary->number,
                                .previous_run = last ? last->number : 0,
                                .previous_ended = last ? last->ended : 0,
                                .settings = writer_growing()};
    if (shelf_has_lost_runs(job->shelf)) { /* which stays on record until the operator accepts it */
        manifest.previous_run = fs_parameters(job->fs)->backup.last_run;
        manifest.previous_ended = fs_parameters(job->fs)->backup.last_run_at;
    }
    bool written = read_settings(job->backups->options.settings_file, &manifest.settings, err) &&
                   write_parts(job, pack, &manifest, err) && announce(job, pack, err);
    manifest.ledger_run = volume_ledger(job->fs->volume)->backup_run;
    manifest.ledger_token = ledger_run_token(volume_ledger(job->fs->volume), manifest.ledger_run);
    manifest.generation = volume_counts(job->fs->volume).last_generation;
    for (uint32_t i = 0; i < manifest.pack_count; i++) {
        size_t index = shelf_find(job->shelf, manifest.packs[i].generation);
        manifest.packs[i].commit_number =
            index == NO_PACK ? 0 : job->shelf->packs[index].commit_number;
    }
    written =
        written && snapshot_check(&job->snapshot, err) && manifest_store_head(pack, &manifest, err);
    job->summary->files = manifest.files - manifest.lost;
    manifest_free(&manifest);
    return written;
}

bool job_write_manifest(struct backup_job *job, struct error *err)
{
    enum { MOST_MOVES = 3, PAGES_OF_A_LONG_HEAD = 1024 };
    for (int moves = 0;;) {
        struct volume *pack = destination_with_room(job->shelf, &job->pack, FEWEST_PAGES, err);
        if (pack && job->unchanged.count > 0 &&
            job->unchanged.pack != job->shelf->packs[job->pack].home.ledger.generation) {
            if (!job_give_up_unchanged_parts(job, err))
                return false;
            continue;
        }
        if (pack && write_to(job, pack, err))
            return true;
        bool is_pack_full =
            pack && err->fault == FAULT_FULL && !units_have_room(pack, PAGES_OF_A_LONG_HEAD, NULL);
        if (is_pack_full && ++moves > MOST_MOVES)
            return error_set(
                err, FAULT_INVALID,
                "The manifest is too long for a %s pack; choose a larger backup.pack-model",
                job->backups->options.model->name);
        if (!(is_pack_full && destination_move_on(job->shelf, &job->pack, err)) &&
            !job_make_room(job, err))
            return false;
    }
}

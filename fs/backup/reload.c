/* Making the file system and its backup agree again: by reloading, or by letting go. */
#include "fs/backup/copying.h"
#include "fs/backup/fetch.h"
#include "fs/backup/kinds.h"
#include "fs/backup/runs.h"
#include "fs/backup/snapshot.h"

#include <inttypes.h>

struct reloaded {
    const struct backup_view *view;
    uint32_t last_run; /* as the parameters had it before */
    int64_t last_run_at;
    bool is_whole;
    uint32_t damaged_files, first_run_on_disk;
};

/* The parameters were copied before their run had ended, so they know only of the one before. */
static bool note_reload(struct parameters *parameters, const void *argument, struct error *err)
{
    const struct reloaded *reloaded = argument;
    const struct backup_view *view = reloaded->view;
    struct backup_parameters *backup = &parameters->backup;
    bool was_later = reloaded->last_run >= view->run;
    backup->last_run = was_later ? reloaded->last_run : view->run;
    backup->last_run_at = was_later ? reloaded->last_run_at : view->run_at;
    if (was_later)
        backup->first_run_on_disk = reloaded->first_run_on_disk;
    else
        backup->failure[0] = '\0';
    if (reloaded->is_whole && backup->last_run == view->run)
        backup->lost_files = backup->last_run_failures = 0;
    if (reloaded->is_whole && view->run == backup->lost_elsewhere_run)
        backup->lost_elsewhere = 0;
    parameters->damaged_files = reloaded->damaged_files;
    return true;
}

/* The reload has mended those that its run holds, but others may have no copy. */
static MAY_YIELD uint32_t count_damaged_files(struct fs *fs)
{
    uint32_t count = 0;
    struct key_range left = every_key();
    struct error err;
    for (struct file_info file; catalog_first(fs_catalog(fs), &left, &file, &err);
         left.from = key_after(file.name))
        count += !file_is_readable(fs->volume, &file, &err);
    return count;
}

static void carry_on_from(struct fs *fs, const struct shelf_run *run)
{
    ledger_note_run(volume_ledger(fs->volume), run_ledger_number(run), 0);
    generations_skip_past(fs->volume, run->manifest.generation);
}

/* An older pack or folder brings back what had been deleted or renamed. A reload removes nothing,
 * so the operator must hear of it. */
static MAY_YIELD void name_what_the_run_lacks(const struct backup_view *view,
                                              const struct reporter *reporter)
{
    struct key_range left = every_key();
    struct error ignored;
    for (struct file_info file;
         catalog_first(fs_catalog(view->backups->fs), &left, &file, &ignored);
         left.from = key_after(file.name))
        if (file.generation <= view->newest->manifest.generation &&
            !(file.flags & FILE_NO_BACKUP) &&
            (name_is_account(file.name) || !name_is_reserved(file.name)) &&
            !view_has_name(view, file.name))
            report(reporter,
                   "%s: run %" PRIu32
                   " does not have this %s, so it may have been %s; it is left as it is",
                   file.name, view->run, name_is_account(file.name) ? "account" : "file",
                   name_is_account(file.name) ? "removed" : "deleted or renamed");
}

bool backup_reload(const struct user *user, struct backup_view *view,
                   const struct reporter *reporter, bool is_quiet, struct restore_summary *summary,
                   struct error *err)
{
    struct fs *fs = view->backups->fs;
    struct reloaded reloaded = {
        view,  fs_parameters(fs)->backup.last_run, fs_parameters(fs)->backup.last_run_at,
        false, fs_parameters(fs)->damaged_files,   fs_parameters(fs)->backup.first_run_on_disk};
    bool was_behind = run_is_ahead_of(view->newest, fs);
    if (was_behind || volume_ledger(fs->volume)->may_have_lost)
        name_what_the_run_lacks(view, reporter);
    bool done = backup_restore(user, view, &(struct restore_order){.is_quiet = is_quiet}, reporter,
                               summary, err);
    if (summary->matched < view->copies.count || view->copies.count == 0 ||
        view->file_system != fs_identity(fs))
        return done;

    reloaded.is_whole = summary->failed == 0 && view->gap.fault == FAULT_NONE;
    if (reloaded.damaged_files > 0)
        reloaded.damaged_files = count_damaged_files(fs);
    /* The parameters may have been lost too, so the backup itself is asked for a later run. */
    const struct shelf_run *last = last_run(view->shelf);
    bool was_last = reloaded.last_run <= view->run && (!last || last->number <= view->run);
    carry_on_from(fs, view->newest);
    if (was_behind) /* the runs that it has made since were on some other disk */
        reloaded.first_run_on_disk = reloaded.last_run + 1;
    /* Whoever chose a run has seen the later ones that are beside it. */
    for (size_t i = 0; view->is_chosen && i < view->shelf->run_count; i++)
        if (shelf_is_ours(view->shelf, view->shelf->runs[i].pack))
            carry_on_from(fs, &view->shelf->runs[i]);
    if (reloaded.is_whole && was_last && volume_counts(fs->volume).unreadable_leaders == 0)
        volume_ledger(fs->volume)->may_have_lost = false;
    else if (was_behind && !reloaded.is_whole)
        volume_ledger(fs->volume)->may_have_lost = true;
    struct error why;
    bool noted =
        ledger_save(fs->volume, &why) && parameters_change(user, note_reload, &reloaded, &why);
    return done && (noted || error_copy(err, &why));
}

static bool note_acceptance(struct parameters *parameters, const void *argument, struct error *err)
{
    const struct shelf_run *last = last_run(argument);
    struct backup_parameters *backup = &parameters->backup;
    backup->accepted_run = MAX(backup->last_run, last ? last->number : 0);
    backup->lost_files = backup->lost_elsewhere = 0;
    if (!shelf_has_run(argument, backup->last_run)) /* nothing more is owed from this disk */
        backup->first_run_on_disk = backup->last_run + 1;
    if (!shelf_has_run(argument, backup->bad_copies_run))
        backup->bad_copies = 0;
    return true;
}

bool backup_accept(const struct user *user, struct backups *backups, struct error *err)
{
    struct shelf *shelf =
        shelf_open(user, backups, &(struct backup_source){.use = BACKUP_WRITING}, NULL, err);
    if (!shelf)
        return false;
    struct fs *fs = backups->fs;
    const struct shelf_run *last = last_run(shelf);
    if (last)
        carry_on_from(fs, last);
    volume_ledger(fs->volume)->may_have_lost = false;
    bool accepted =
        ledger_save(fs->volume, err) && parameters_change(user, note_acceptance, shelf, err);
    shelf_close(shelf);
    return accepted;
}

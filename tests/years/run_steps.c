/* Nightly runs, and the checks that each is a true picture, is kept, and can be read back. */
#include "fs/backup/copying.h"
#include "fs/backup/fetch.h"
#include "fs/names/checksum.h"
#include "steps.h"

/* What the files were when a run began, and the one that was saved through Leaf during it. */
struct evening {
    struct picture files;
    struct item saved;
};

static bool add_to_digest(void *checksum, const uint8_t *bytes, size_t length, struct error *err)
{
    checksum_add(checksum, bytes, length);
    return true;
}

static bool take_digest(void *digest, struct volume *pack, const struct file_info *stored,
                        bool *source_failed, struct error *err)
{
    struct checksum checksum = {0};
    bool read =
        file_pour(pack, stored, (struct sink){add_to_digest, &checksum}, source_failed, err);
    *(uint64_t *)digest = checksum_value(&checksum);
    return read;
}

/* Allowance: a copy that has rotted fails, if no other has its contents. So does the copy of a
 * lost or unreadable file whose pack has gone: it was all that the run could offer. And where a
 * pack is both damaged and from another time, the list of runs can only say that copies are lost.
 */
static void read_back_copy(struct night *night, struct fetcher *fetcher, const struct copy *copy)
{
    struct item listed = item_of_copy(copy), *wanted = picture_exact(&night->files, &listed);
    demand(wanted, "run %u has come to hold another %s", night->run, listed.name);
    uint64_t digest;
    if (fetch_contents(fetcher, copy, (struct taker){take_digest, &digest}, &test_error)) {
        demand(digest == wanted->digest, "run %u gave the wrong bytes for %s", night->run,
               wanted->name);
    } else if (copy_is_rotten(wanted) && !has_sound_copy(wanted)) {
        saw("rotten copy failed by name");
    } else {
        demand(wanted->is_unreadable || (night->is_harmed && night->has_ruined_copies),
               "run %u is listed, but cannot give %s: %s", night->run, wanted->name,
               test_error.text);
    }
}

/* It takes the copies as a restore does, but leaves the server's notes of bad ones alone. */
static void read_back_view(struct night *night, const struct backup_view *view)
{
    struct fetcher fetcher = {.shelf = view->shelf, .file_system = view->file_system};
    size_t count, found = 0;
    struct selected_copy *copies = view_select(view, NULL, NULL, &count);
    for (size_t i = 0; i < count; i++) {
        struct copy copy = copy_list_get(&view->copies, copies[i].index);
        if (is_modelled(copy.file.name)) {
            read_back_copy(night, &fetcher, &copy);
            found++;
        }
    }
    demand(found == night->files.count, "run %u has lost files", night->run);
    free(copies);
    copy_index_free(&fetcher.others);
    saw("night read back");
}

static void open_run(uint32_t run, struct backup_view *view)
{
    demand_done(backup_view_open(&test_operator, &backups, &(struct backup_source){.run = run},
                                 &listener, view, &test_error));
    demand(view->run == run, "run %u was given for run %u", view->run, run);
}

static void read_back(struct night *night)
{
    struct backup_view view;
    open_run(night->run, &view);
    read_back_view(night, &view);
    backup_view_close(&view);
}

void step_read_back(void)
{
    struct night *night = any_listed_night();
    if (night && !backup_is_troubled())
        read_back(night);
}

void read_back_every_night(void)
{
    for (size_t i = 0; i < model.night_count; i++)
        if (model.nights[i]->is_listed)
            read_back(model.nights[i]);
}

/* Allowance: each change of the clock may age a run by two days, since a night or two could have
 * been missed. And on a full disk, one that the clock calls old may go. */
static bool is_too_young_to_go(const struct night *night)
{
    int64_t age = model.now - night->made_at + (int64_t)night->clock_changes * 2 * DAY;
    return night == last_night() || (!night->may_expire && age < (int64_t)KEEP_DAYS * DAY - HOUR);
}

static void note_run_gone(const struct night *night)
{
    note("run %u is no longer listed", night->run);
    demand(night->is_harmed || !is_too_young_to_go(night), "run %u has gone too soon", night->run);
    saw(night->is_harmed ? "run lost" : "run expired");
}

void check_listed_runs(void)
{
    struct kept_run *runs;
    size_t count, known = 0;
    bool is_all = backup_runs(&test_operator, &backups, &listener, &runs, &count, &test_error),
         has_harm = false;
    for (size_t i = 0; i < model.night_count; i++) {
        struct night *night = model.nights[i];
        bool was_listed = night->is_listed;
        night->is_listed = false;
        for (size_t j = 0; j < count; j++)
            if (runs[j].number == night->run && llabs(runs[j].ended - night->dated) < MINUTE) {
                night->is_listed = true;
                night->has_ruined_copies = runs[j].ruined > 0;
            }
        known += night->is_listed;
        has_harm |= night->is_harmed || (!night->is_listed && night->clock_changes > 0);
        if (was_listed && !night->is_listed)
            note_run_gone(night);
    }
    free(runs);
    demand(known == count, "a run is listed that was never made, or not at that date");
    demand(is_all || has_harm, "the list of runs fails for no cause: %s", test_error.text);
    demand(!is_all || !model.data.run_is_missed, "the list hides that the last run is gone");
}

/* Allowance: after a loss, a file that was deleted cannot be told from one that was lost. */
static void judge_lost_copy(const struct item *copy)
{
    bool was_backed_up = false;
    for (size_t i = 0; i < model.night_count; i++)
        was_backed_up |= picture_holding(&model.nights[i]->files, copy->digest) != NULL;
    demand(was_backed_up &&
               (model.data.has_had_loss || model.last_is_harmed || last_night()->is_flawed),
           "%s is called lost, for no cause", copy->name);
}

static void judge_copy(struct evening *evening, struct item *copy)
{
    const struct item *file = picture_named(&evening->files, copy->name);
    struct night *previous = model.last_is_harmed ? NULL : last_night();
    if (copy->standing == COPY_TRUE) {
        /* Allowance: a file saved during the run is in it as it was before, or after. */
        demand(file &&
                   (file->digest == copy->digest || (strcmp(file->name, evening->saved.name) == 0 &&
                                                     evening->saved.digest == copy->digest)),
               "the run has a %s that was not there", copy->name);
        demand(!model.data.verify_has_failed || !copy_is_rotten(copy) || file->is_unreadable ||
                   data_is_troubled(),
               "the bad copy of %s was not made again", copy->name);
        return;
    }
    const struct item *earlier = previous ? picture_twin(&previous->files, copy) : NULL;
    copy->is_unreadable = !earlier || earlier->is_unreadable;
    if (copy->standing == COPY_OF_LOST_FILE) {
        judge_lost_copy(copy);
        return;
    }
    demand(file && (file->is_unreadable || data_is_troubled()), "%s was not copied, for no cause",
           copy->name);
    demand(was_reported(copy->name), "%s was not copied, and the run did not say so", copy->name);
    earlier = previous ? picture_twin(&previous->files, file) : NULL;
    demand(!earlier || earlier->standing == COPY_OF_LOST_FILE ||
               (copy->standing != COPY_NONE && copy->digest == file->digest),
           "the run let go of the only copy of %s", copy->name);
    saw("run met an unreadable file");
}

static void judge_night(struct evening *evening, struct night *night,
                        const struct backup_view *view)
{
    bool spans_packs = false;
    for (size_t i = 0; i < view->copies.count; i++) {
        const struct copy entry = copy_list_get(&view->copies, i), *copy = &entry;
        night->is_flawed |= copy->standing != COPY_TRUE;
        spans_packs |=
            copy->standing == COPY_TRUE && copy->pack != copy_list_get(&view->copies, 0).pack;
        if (is_modelled(copy->file.name))
            judge_copy(evening, picture_add(&night->files, item_of_copy(copy)));
    }
    FOR_EACH (file, &evening->files) {
        const struct item *copy = picture_named(&night->files, file->name);
        demand(copy && copy->standing != COPY_OF_LOST_FILE, "%s is not in the run", file->name);
    }
    FOR_EACH (lost, &model.data.lost) {
        demand(picture_holding(&night->files, lost->digest),
               "%s was lost, and is taken for deleted", lost->name);
        saw("run carried a lost file");
    }
    if (spans_packs)
        saw("run spanned packs");
}

static bool has_rotten_copy(struct night *night)
{
    FOR_EACH (copy, &night->files)
        if (copy_is_rotten(copy))
            return true;
    return false;
}

static void record_night(struct evening *evening, uint32_t run, bool is_whole)
{
    struct data_state *data = &model.data;
    struct night *night = allocate(sizeof *night), *namesake = night_of_run(run);
    demand(!namesake || !namesake->is_listed, "there are two runs numbered %u", run);
    /* Two histories of one backup, with the same numbers for their runs, are not modelled. */
    if (last_night() && run <= last_night()->run)
        *model.saved_pack = '\0';
    night->run = run;
    night->made_at = model.now;
    night->dated = model.now + model.clock_error;
    night->is_listed = true;
    struct backup_view view;
    open_run(run, &view);
    judge_night(evening, night, &view);
    demand(!is_whole || !night->is_flawed, "run %u did only part, and said that it succeeded", run);
    demand(is_whole || data_is_troubled() || picture_unreadable(&evening->files) ||
               (night->is_flawed && (data->has_had_loss || model.last_is_harmed ||
                                     (last_night() && last_night()->is_flawed))),
           "run %u says that it failed, for no cause", run);
    demand(model.night_count < MOST_NIGHTS, "the model has no room for another night");
    model.nights[model.night_count++] = night;
    model.last_is_harmed = false;
    bool has_rot =
        has_rotten_copy(night); /* then what can be read depends on which runs are left */
    if (!has_rot)
        read_back_view(night, &view);
    backup_view_close(&view);

    struct fs_status status;
    demand_done(fs_status(test_fs, &status, &test_error));
    data->has_had_loss &= status.unreadable_leaders > 0 || data_is_troubled();
    data->may_be_behind = data->verify_has_failed = data->run_is_missed = false;
    data->runs_so_far++;
    data->last_run_dated = data_is_troubled() ? 0 : night->dated;
    check_listed_runs();
    if (has_rot)
        read_back(night);
}

static struct {
    bool is_called_off, is_at_work;
    struct waiters ended;
} meddler;

/* The first copy begins after the instant that the run is a picture of. */
static void meddle(void *argument)
{
    struct evening *evening = argument;
    while (!meddler.is_called_off && !*backups.working_on)
        coro_sleep(MILLISECONDS(1) / 4);
    struct item *file = picture_any(&model.data.live);
    if (backups.is_running)
        saw("change during a run");
    if (file) {
        leaf_write(file);
        evening->saved = *file;
    }
    for (int i = 0; i < 6; i++)
        step_rename();
    meddler.is_at_work = false;
    waiters_wake(&meddler.ended);
}

static void judge_failed_run(const struct error *err)
{
    if (err->fault == FAULT_REFUSED && model.data.may_be_behind) {
        saw("run refused for older data");
        return;
    }
    demand(model.trouble != NO_TROUBLE || every_backup_pack().path_count == 0,
           "the run failed for no cause: %s", err->text);
    demand(err->fault != FAULT_FULL || model.trouble == BACKUP_DISK_FULL,
           "the run blames the wrong disk: %s", err->text);
    saw("run failed");
    if (!backup_is_troubled())
        check_listed_runs();
}

static void run_once(bool is_busy)
{
    static struct evening evening;
    check_files();
    evening.files = model.data.live;
    evening.saved = (struct item){0};
    for (size_t i = 0; model.trouble == BACKUP_DISK_FULL && i < model.night_count; i++)
        model.nights[i]->may_expire |= model.nights[i]->clock_changes > 0;
    meddler.is_called_off = false;
    meddler.is_at_work = is_busy;
    if (is_busy)
        coro_spawn(meddle, &evening);
    struct run_summary summary;
    struct error err;
    forget_reports();
    bool is_whole = backup_run(&test_operator, &backups, INT64_MAX, &listener, &summary, &err);
    meddler.is_called_off = true;
    while (meddler.is_at_work)
        waiters_wait(&meddler.ended);
    note("run %u: %s", summary.number, is_whole ? "done" : err.text);
    demand(summary.counts || !is_whole, "a run succeeded and does not count");
    demand(!summary.counts || !model.data.is_behind, "a run buried newer work");
    if (backup_is_troubled() && summary.counts)
        trouble_end();
    if (summary.counts)
        record_night(&evening, summary.number, is_whole);
    else
        judge_failed_run(&err);
    model.data.run_has_failed =
        !is_whole && !summary.counts && err.fault != FAULT_REFUSED && !data_is_troubled();
    if (is_whole)
        saw(model.clock_error ? "run under a wrong clock" : "run whole");
    if (model.trouble == BACKUP_DISK_FULL)
        step_read_back();
}

void make_run(void)
{
    model_pass_time(2L * MINUTE);
    run_once(false);
}

void step_night(void)
{
    model_pass_time(DAY - HOUR);
    run_once(false);
}

void step_busy_night(void)
{
    model_pass_time(DAY - HOUR);
    run_once(true);
}

void step_idle_weeks(void)
{
    model_pass_time((int64_t)(2 + random_below(90)) * DAY);
    step_check_health();
}

void step_verify(void)
{
    struct backup_view view;
    struct night *night = last_night();
    forget_reports();
    bool is_open =
        backup_view_open(&test_operator, &backups, &(struct backup_source){.last_run_only = true},
                         &listener, &view, &test_error);
    bool is_sound = is_open && backup_verify(&view, &listener, &test_error);
    uint32_t run = view.run;
    backup_view_close(&view);
    note("verifying run %u: %s", run, is_sound ? "done" : test_error.text);
    saw(is_sound ? "verify passed" : "verify failed");
    demand(!is_sound || !model.data.run_is_missed, "verify hides that the last run is gone");
    if (!night || model.last_is_harmed || (backup_is_troubled() && !is_sound))
        return;
    demand(run == night->run, "verify took run %u for the last", run);
    bool has_rot = false;
    FOR_EACH (copy, &night->files)
        if (copy_is_rotten(copy) && copy->standing != COPY_NONE &&
            (copy_is_surely_rotten(copy) || was_reported(copy->name))) {
            demand(!is_sound && was_reported(copy->name), "verify missed %s", copy->name);
            has_rot = true;
        }
    demand(is_sound || has_rot || night->is_flawed || model.manifest_is_rotten,
           "verify failed for no cause: %s", test_error.text);
    model.data.verify_has_failed |= has_rot && !data_is_troubled();
}

/* Restores and reloads. They destroy nothing and invent nothing, and success means all of it. */
#include "steps.h"

struct restoring {
    struct night *night;  /* or NULL for the newest copy of each name */
    const char *prefix;   /* of the names that were asked for */
    const char *into;     /* or NULL */
    bool takes_each_name; /* back from whatever has it now */
    bool is_done;
};

/* Even one that the run could not read, since an earlier run may have its contents. */
static bool is_of_night(struct night *night, const struct item *file)
{
    FOR_EACH (copy, &night->files)
        if (copy->digest == file->digest)
            return true;
    return false;
}

static bool was_ever_copied(const struct item *file)
{
    for (size_t i = 0; i < model.night_count; i++)
        if (is_of_night(model.nights[i], file))
            return true;
    return false;
}

static void judge_changes(const struct restoring *r, struct picture *before, struct picture *after)
{
    FOR_EACH (file, before) {
        const struct item *kept = picture_twin(after, file);
        demand(kept, "what was %s has been destroyed", file->name);
        if (picture_exact(after, file))
            continue;
        demand(!r->into && text_starts_with(file->name, r->prefix), "%s was moved unasked",
               file->name);
        saw("restore displaced a file");
    }
    FOR_EACH (file, after)
        demand(picture_holding(before, file->digest) ||
                   (r->night ? is_of_night(r->night, file) : was_ever_copied(file)),
               "%s came back with contents that were not asked for", file->name);
}

static bool is_readable_below(const char *directory, uint64_t digest)
{
    FOR_EACH (file, &model.data.live)
        if (file->digest == digest && !file->is_unreadable &&
            text_starts_with(file->name, directory))
            return true;
    return false;
}

static void judge_success(const struct restoring *r, struct picture *before,
                          const struct item *copy)
{
    const struct item *now = picture_exact(&model.data.live, copy);
    if (r->into)
        demand(is_readable_below(r->into, copy->digest), "%s is not in %s", copy->name, r->into);
    else if (copy->standing == COPY_OF_LOST_FILE)
        demand(!picture_twin(&model.data.lost, copy), "%s is still lost", copy->name);
    else if (r->takes_each_name || !picture_named(before, copy->name))
        demand(now && !now->is_unreadable, "%s was not restored, and the command succeeded",
               copy->name);
}

/* Whether anything that the model knows of could make it fail. */
static bool has_cause_to_fail(const struct restoring *r, struct picture *before)
{
    if (data_is_troubled() || backup_is_troubled() || model.last_is_harmed ||
        picture_unreadable(before) || r->night->is_flawed || !r->night->is_listed)
        return true;
    bool matches = false;
    FOR_EACH (copy, &r->night->files) {
        if (!text_starts_with(copy->name, r->prefix))
            continue;
        if (!has_sound_copy(copy))
            return true;
        matches = true;
    }
    return !matches && strcmp(r->prefix, "<") != 0;
}

static void judge(const struct restoring *r, const struct error *err, bool may_fail)
{
    static struct picture before, after;
    note("%s", r->is_done ? "done" : err->text);
    before = model.data.live;
    list_files(&after);
    judge_changes(r, &before, &after);
    adopt_files(&after);
    if (!r->is_done)
        saw("restore failed");
    if (!r->night)
        return;
    demand(r->is_done || may_fail || has_cause_to_fail(r, &before), "it failed for no cause: %s",
           err->text);
    FOR_EACH (copy, &r->night->files)
        if (r->is_done && text_starts_with(copy->name, r->prefix))
            judge_success(r, &before, copy);
}

/* Allowance: a date is refused if a run's manifest is gone, or a wrong clock has left a run dated
 * before it that was made after one dated later. */
static bool is_date_in_doubt(int64_t at)
{
    bool has_passed_it = false;
    for (size_t i = 0; i < model.night_count; i++) {
        if (model.nights[i]->is_harmed || (has_passed_it && model.nights[i]->dated <= at))
            return true;
        has_passed_it |= model.nights[i]->dated > at;
    }
    return false;
}

static bool open_view(const struct backup_source *source, struct backup_view *view)
{
    if (backup_view_open(&test_operator, &backups, source, &listener, view, &test_error))
        return true;
    note("%s", test_error.text);
    demand(backup_is_troubled() || !last_night() || model.last_is_harmed ||
               (source->at && is_date_in_doubt(*source->at)),
           "the backup does not open: %s", test_error.text);
    return false;
}

static void restore(struct backup_source source, struct night *night, const char *into,
                    const char *outcome)
{
    char prefix[NAME_SIZE], pattern[NAME_SIZE];
    text_copy(prefix, sizeof prefix, random_below(2) ? "<Ada>f" : "<Bob>f");
    if (random_below(2))
        text_append(prefix, sizeof prefix, "%u", random_below(5));
    text_format(pattern, sizeof pattern, "%s*", prefix);
    struct file_spec spec = spec_of(pattern, VERSION_ALL);
    source.spec = &spec;
    note("%s from run %u", pattern, night->run);
    struct backup_view view;
    if (!open_view(&source, &view))
        return;
    struct restoring r = {night_of_run(view.run), prefix, into, true, false};
    struct error err;
    bool has_gap = view.gap.fault != FAULT_NONE;
    r.is_done = backup_restore(&test_operator, &view, &(struct restore_order){&spec, .into = into},
                               &listener, &(struct restore_summary){0}, &err);
    /* By a date, a run that is there but no longer whole may be the one. */
    demand(r.night == night || (source.at && r.night && (!r.is_done || !r.night->is_listed)),
           "run %u was used for run %u", view.run, night->run);
    backup_view_close(&view);
    judge(&r, &err, source.at && has_gap);
    if (r.is_done)
        saw(outcome);
}

void step_restore_by_run(void)
{
    struct night *night = any_listed_night();
    if (night)
        restore((struct backup_source){.run = night->run}, night, NULL, "restored by run");
}

void step_restore_into(void)
{
    struct night *night = any_listed_night();
    if (night)
        restore((struct backup_source){.run = night->run}, night, "<Bob>Old>",
                "restored into a directory");
}

void step_restore_by_date(void)
{
    struct night *night = any_listed_night();
    if (!night)
        return;
    int64_t at = night->dated + MINUTE;
    for (size_t i = 0; i < model.night_count; i++)
        if (model.nights[i] != night && llabs(model.nights[i]->dated - night->dated) < 2L * MINUTE)
            return; /* a wrong clock gave two runs one date */
    restore((struct backup_source){.at = &at}, night, NULL, "restored by date");
}

/* The newest listed night with that name, unless the backup may have a later one that is not. */
static const struct item *newest_copy_of(const char *name)
{
    for (size_t i = model.night_count; i-- > 0;) {
        const struct item *copy = picture_named(&model.nights[i]->files, name);
        if (copy && copy->standing != COPY_NONE &&
            (model.nights[i]->is_listed || model.nights[i]->is_harmed))
            return model.nights[i]->is_listed ? copy : NULL;
    }
    return NULL;
}

void step_restore_newest(void)
{
    struct night *night = any_listed_night();
    const struct item *wanted = night ? picture_any(&night->files) : NULL;
    if (!wanted)
        return;
    FOR_EACH (copy, &night->files)
        if (picture_named(&model.data.live, wanted->name) && random_below(2))
            wanted = copy;
    note("%s", wanted->name);
    struct file_spec spec = spec_of(wanted->name, VERSION_ALL);
    struct backup_view view;
    if (!open_view(&(struct backup_source){.spec = &spec}, &view))
        return;
    bool was_missing = !picture_named(&model.data.live, wanted->name);
    struct restoring r = {.prefix = wanted->name};
    struct error err;
    r.is_done = backup_restore(&test_operator, &view, &(struct restore_order){.spec = &spec},
                               &listener, &(struct restore_summary){0}, &err);
    backup_view_close(&view);
    judge(&r, &err, false);
    const struct item *newest = newest_copy_of(wanted->name);
    if (r.is_done && was_missing && newest) {
        demand(picture_exact(&model.data.live, newest), "%s is not its newest copy", newest->name);
        saw("restored the newest");
    }
}

static bool interrupt(void *lines_left, const char *line)
{
    note("said: %s", line);
    return (*(uint32_t *)lines_left)-- > 0;
}

bool reload_view(struct backup_view *view, bool is_interrupted)
{
    struct data_state *data = &model.data;
    bool is_chosen = view->is_chosen;
    struct restoring r = {night_of_run(view->run), "<", NULL, is_chosen || data->is_behind, false};
    note("reloading run %u", view->run);
    demand(r.night, "run %u was never made", view->run);
    uint32_t lines_left = random_below(8);
    struct restore_summary summary;
    struct error err;
    r.is_done =
        backup_reload(&test_operator, view,
                      is_interrupted ? &(struct reporter){interrupt, &lines_left} : &listener,
                      !is_interrupted, &summary, &err);
    bool reached_end = summary.matched == view->copies.count;
    backup_view_close(view);
    demand(!r.is_done || is_chosen || model.last_is_harmed || r.night == last_night(),
           "run %u was taken for the last", r.night->run);
    if (!data_is_troubled())
        server_add_accounts();
    judge(&r, &err, is_interrupted);
    saw(r.is_done ? "reload whole" : "reload partial");
    if (r.is_done && r.night == last_night())
        demand(data->lost.count == 0, "%s is still lost", data->lost.items[0].name);
    if (is_chosen || data->may_be_behind || data->has_had_loss)
        model_forget_parameters();
    if (reached_end && is_chosen && data->may_be_behind)
        data->lost.count = 0; /* the operator has chosen not to have the later work */
    data->has_had_loss |= data->may_be_behind;
    data->is_behind &= !reached_end;
    data->may_be_behind &= !r.is_done || model.last_is_harmed;
    data->scrub_has_failed &= picture_unreadable(&data->live) != NULL;
    data->run_has_failed = false;
    return r.is_done;
}

bool reload_last_run(void)
{
    struct backup_source source = every_backup_pack();
    struct backup_view view;
    return open_view(&source, &view) && reload_view(&view, false);
}

void step_reload(void)
{
    struct backup_source source = every_backup_pack();
    struct backup_view view;
    if (open_view(&source, &view))
        reload_view(&view, random_below(3) == 0);
}

void step_reload_chosen(void)
{
    struct backup_source source = every_backup_pack();
    const struct night *night = any_listed_night();
    struct backup_view view;
    source.run = night ? night->run : 0;
    if (night && open_view(&source, &view))
        reload_view(&view, false);
}

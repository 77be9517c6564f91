/* Gathers the copies of one run, or of all, into a list that can be shown or restored. */
#include "fs/backup/view.h"
#include "base/text.h"
#include "fs/backup/runs.h"

#include <inttypes.h>
#include <stdlib.h>

struct gathering {
    struct backup_view *view;
    const struct backup_source *source;
    const struct view_filter *filter;
    const struct shelf_run *run;
    struct number_set parts, in_view;
    size_t stretches[CHAR_BIT * sizeof(size_t)]; /* where each that is in listing order starts */
    size_t stretch_count;
};

static uint64_t number_for(const struct gathering *gathering, const struct copy *copy)
{
    return number_for_name(
        copy->file.name, gathering->source->every_copy ? copy->file.identity + copy->file.size : 0);
}

static MAY_YIELD void consider(void *argument, const struct copy *entry)
{
    struct gathering *gathering = argument;
    const struct backup_source *source = gathering->source;
    if ((source->spec && !spec_matches(source->spec, entry->file.name)) ||
        (entry->standing == COPY_NONE && !view_is_one_run(source)) ||
        number_set_has(&gathering->in_view, number_for(gathering, entry)) ||
        (gathering->filter && !gathering->filter->allows(gathering->filter->argument, entry)))
        return;
    struct copy copy = *entry;
    copy.run = gathering->run->number;
    copy.run_at = gathering->run->ended;
    copy_list_add(&gathering->view->copies, &copy);
}

/* Each run adds a stretch that is in listing order. Merging only those of like length, until the
 * end, keeps the cost of a run from growing with what came before it. */
static MAY_YIELD void merge_stretches(struct gathering *gathering, bool is_the_end)
{
    struct copy_list *copies = &gathering->view->copies;
    for (; gathering->stretch_count > 1; gathering->stretch_count--) {
        size_t first = gathering->stretches[gathering->stretch_count - 2],
               middle = gathering->stretches[gathering->stretch_count - 1];
        if (!is_the_end && middle - first > 2 * (copies->count - middle))
            return;
        copy_list_merge(copies, first, middle);
    }
}

static MAY_YIELD void end_stretch(struct gathering *gathering, size_t first)
{
    const struct copy_list *copies = &gathering->view->copies;
    for (size_t i = first; i < copies->count && !view_is_one_run(gathering->source); i++) {
        struct copy copy = copy_list_get(copies, i);
        number_set_add(&gathering->in_view, number_for(gathering, &copy));
    }
    if (first < copies->count)
        gathering->stretches[gathering->stretch_count++] = first;
    merge_stretches(gathering, false);
}

static struct key_range keys_of_spec(const struct file_spec *spec)
{
    char prefix[NAME_SIZE] = "<";
    if (spec)
        text_from_bytes(prefix, sizeof prefix, spec->stem, strcspn(spec->stem, "*"));
    if (spec && !spec->has_stars)
        return keys_of_versions(spec->stem, 1, HIGHEST_VERSION);
    struct key_range ranges[2];
    keys_with_prefix(prefix, ranges);
    return (struct key_range){
        key_compare(&ranges[0].from, &ranges[1].from) < 0 ? ranges[0].from : ranges[1].from,
        key_compare(&ranges[0].to, &ranges[1].to) > 0 ? ranges[0].to : ranges[1].to};
}

static bool has_run_of_ours(const struct shelf *shelf)
{
    for (size_t i = 0; i < shelf->run_count; i++)
        if (shelf_is_ours(shelf, shelf->runs[i].pack))
            return true;
    return false;
}

/* Packs that are named one by one may be anyone's, unless ours are among them. */
static bool is_in_source(const struct shelf *shelf, const struct shelf_run *run,
                         const struct backup_source *source)
{
    if (source->pack_id)
        return text_same(shelf->packs[run->pack].home.id, source->pack_id);
    return shelf_is_ours(shelf, run->pack) || (source->path_count > 0 && !has_run_of_ours(shelf));
}

static MAY_YIELD void describe_set(const struct shelf *shelf, const struct shelf_run *last,
                                   const struct reporter *reporter)
{
    char ids[400] = "";
    for (size_t i = 0; i < shelf->pack_count; i++)
        if (shelf->packs[i].home.identity == shelf->packs[last->pack].home.identity)
            text_append(ids, sizeof ids, " %s", shelf->packs[i].home.id);
    char made[sizeof(struct date_text)];
    text_copy(made, sizeof made,
              format_date(last->manifest.file_system_created, "%Y-%m-%d %H:%M").text);
    report(reporter,
           "The file system made on %s, with %" PRIu64 " files in run %" PRIu32 " of %s, is on:%s",
           made, last->manifest.files, last->number,
           format_date(last->ended, "%Y-%m-%d %H:%M").text, ids);
}

static MAY_YIELD bool check_one_file_system(const struct shelf *shelf,
                                            const struct backup_source *source,
                                            const struct reporter *reporter, struct error *err)
{
    struct number_set all = {0}, described = {0};
    for (size_t i = 0; i < shelf->run_count; i++)
        if (is_in_source(shelf, &shelf->runs[i], source))
            number_set_add(&all, shelf->packs[shelf->runs[i].pack].home.identity);
    for (size_t i = 0; all.count > 1 && i < shelf->run_count; i++)
        if (number_set_add(&described, shelf->packs[shelf->runs[i].pack].home.identity))
            describe_set(shelf, &shelf->runs[i], reporter);
    free(all.slots);
    free(described.slots);
    return all.count <= 1 ||
           error_set(err, FAULT_INVALID,
                     "These packs are backups of more than one file system; name those of one");
}

/* By a date, it goes by the dates that the runs have, in whatever order a wrong clock left them. */
static const struct shelf_run *chosen_run(const struct shelf *shelf,
                                          const struct backup_source *source)
{
    const struct shelf_run *best = NULL;
    for (size_t i = 0; i < shelf->run_count; i++) {
        const struct shelf_run *run = &shelf->runs[i];
        if (is_in_source(shelf, run, source) &&
            (source->run
                 ? run->number == source->run && !best
                 : run->ended && run->ended <= *source->at && (!best || run->ended > best->ended)))
            best = run;
    }
    return best;
}

/* An earlier run with a later date shows that the clock was wrong for one of the two. */
static bool check_date_is_credible(const struct shelf *shelf, const struct shelf_run *chosen,
                                   const struct backup_source *source, struct error *err)
{
    for (const struct shelf_run *run = chosen + 1; run < shelf->runs + shelf->run_count; run++)
        if (is_in_source(shelf, run, source) && run->ended > *source->at &&
            run->ended <= clock_seconds())
            return error_set(err, FAULT_INVALID,
                             "Run %" PRIu32 " is dated before run %" PRIu32
                             ", so the clock was wrong; choose a run by its number",
                             chosen->number, run->number);
    return true;
}

static bool may_hide_run(const struct shelf *shelf, const struct shelf_run *newest)
{
    const struct home *its = &shelf->packs[newest->pack].home;
    for (const struct shelf_pack *pack = shelf->packs; pack < shelf->packs + shelf->pack_count;
         pack++)
        if (pack->may_have_lost && pack->home.ledger.backup_run == 0 &&
            pack->home.identity == its->identity &&
            pack->home.ledger.generation >= its->ledger.generation && newest->manifest.format == 1)
            return true;
    return false;
}

/* Whether the run that was meant may be one that is not here. */
static void look_for_gap(struct backup_view *view, const struct backup_source *source)
{
    const struct shelf *shelf = view->shelf;
    const struct fs *fs = view->backups->fs;
    uint32_t latest = 0, expected = fs && fs_identity(fs) == view->file_system &&
                                            !source->pack_id && !run_is_ahead_of(view->newest, fs)
                                        ? fs_parameters(fs)->backup.last_run
                                        : 0;
    for (size_t i = shelf->run_count; !source->run && i-- > 0;) {
        const struct shelf_run *run = &shelf->runs[i];
        if (!is_in_source(shelf, run, source))
            continue;
        latest = run->number;
        if (source->at && run < view->newest && !run->ended)
            error_format(&view->gap, FAULT_DAMAGED,
                         "Run %" PRIu32 " is lost, and may be the one for that date", run->number);
        if (source->at && run->manifest.previous_run > view->run &&
            run->manifest.previous_ended <= *source->at &&
            run->manifest.previous_ended > view->run_at && run_has_lost_previous(shelf, run))
            error_format(&view->gap, FAULT_DAMAGED,
                         "Run %" PRIu32 " is the one for that date, but it is gone",
                         run->manifest.previous_run);
    }
    if (source->run || view->gap.fault != FAULT_NONE)
        return;
    if (shelf->unreadable.fault != FAULT_NONE || may_hide_run(shelf, view->newest))
        error_format(&view->gap, FAULT_DAMAGED,
                     "A pack or a manifest could not be read, so a later run may have been missed");
    else if (expected > latest &&
             (!source->at || fs_parameters(fs)->backup.last_run_at <= *source->at))
        error_format(&view->gap, FAULT_DAMAGED,
                     "The last run is %" PRIu32 ", but these packs have only up to run %" PRIu32,
                     expected, latest);
}

static MAY_YIELD void take_run(struct gathering *gathering, const struct shelf_run *run,
                               const struct reporter *reporter)
{
    struct backup_view *view = gathering->view;
    const struct view_filter *filter = gathering->filter;
    if (filter && run->trouble.fault == FAULT_NONE &&
        !filter->enters(filter->argument, view->shelf, run))
        return;
    struct key_range range = keys_of_spec(gathering->source->spec);
    struct manifest_walk walk = {consider, gathering, &range,
                                 .parts_seen = filter ? NULL : &gathering->parts};
    struct error err;
    gathering->run = run;
    size_t first = view->copies.count;
    bool is_read = run_walk(view->shelf, run, &walk, &err);
    if (!is_read) {
        report(reporter, "%s", err.text);
        error_format(&view->gap, FAULT_DAMAGED,
                     "The manifest of run %" PRIu32
                     " could not be read, so files may have been missed",
                     run->number);
    }
    if (!view->newest && (is_read || view->copies.count > first)) {
        view->newest = run;
        view->run = run->number;
        view->run_at = run->ended;
        view->file_system = run->manifest.file_system;
        view->file_system_created = run->manifest.file_system_created;
    }
    end_stretch(gathering, first);
}

static bool refuse_for_no_run(const struct backup_view *view, const struct backup_source *source,
                              struct error *err)
{
    if (view->gap.fault != FAULT_NONE)
        return error_copy(err, &view->gap);
    if (source->run)
        return error_set(err, FAULT_NOT_FOUND, "Run %" PRIu32 " is not in the backup", source->run);
    if (source->at)
        return error_set(err, FAULT_NOT_FOUND, "The backup has no run from %s or earlier",
                         format_date(*source->at, "%Y-%m-%d %H:%M").text);
    return error_set(err, FAULT_NOT_FOUND, "No complete backup run is on %s",
                     source->pack_id ? source->pack_id : "the backup packs");
}

static MAY_YIELD bool gather(struct gathering *gathering, const struct reporter *reporter,
                             struct error *err)
{
    struct backup_view *view = gathering->view;
    const struct backup_source *source = gathering->source;
    const struct shelf *shelf = view->shelf;
    if (!check_one_file_system(shelf, source, reporter, err))
        return false;
    view->is_chosen = source->run || source->at;
    const struct shelf_run *chosen = view->is_chosen ? chosen_run(shelf, source) : NULL;
    if (chosen && source->at && !check_date_is_credible(shelf, chosen, source, err))
        return false;
    for (size_t i = 0; i < shelf->run_count && !(view->newest && view_is_one_run(source)); i++)
        if (view->is_chosen ? chosen && &shelf->runs[i] == chosen
                            : is_in_source(shelf, &shelf->runs[i], source))
            take_run(gathering, &shelf->runs[i], reporter);
    if (!view->newest)
        return refuse_for_no_run(view, source, err);
    merge_stretches(gathering, true);
    look_for_gap(view, source);
    return true;
}

bool view_open_filtered(struct backups *backups, const struct backup_source *source,
                        const struct view_filter *filter, const struct reporter *reporter,
                        struct backup_view *view, struct error *err)
{
    struct user ourselves = user_operator(backups->fs);
    *view = (struct backup_view){.backups = backups,
                                 .shelf = shelf_open(&ourselves, backups, source, reporter, err)};
    struct gathering gathering = {.view = view, .source = source, .filter = filter};
    bool is_open = view->shelf && gather(&gathering, reporter, err);
    free(gathering.parts.slots);
    free(gathering.in_view.slots);
    if (!is_open)
        backup_view_close(view);
    return is_open;
}

bool backup_view_open(const struct user *user, struct backups *backups,
                      const struct backup_source *source, const struct reporter *reporter,
                      struct backup_view *view, struct error *err)
{
    *view = (struct backup_view){0};
    return user_require_wheel(user, "use the backup system", err) &&
           view_open_filtered(backups, source, NULL, reporter, view, err);
}

void backup_view_close(struct backup_view *view)
{
    if (view->shelf)
        shelf_close(view->shelf);
    copy_list_free(&view->copies);
    *view = (struct backup_view){0};
}

struct reader backup_view_settings(const struct backup_view *view)
{
    const struct writer *settings = &view->newest->manifest.settings;
    return reader_over(settings->bytes, settings->length);
}

static bool has_name_at(const struct backup_view *view, size_t index, const char *name)
{
    if (index >= view->copies.count)
        return false;
    struct copy copy = copy_list_get(&view->copies, index);
    return text_same(copy.file.name, name);
}

/* Whether the next name in that direction is another version of the same file. One name may have
 * thousands of copies, so they are passed in strides that double. */
static bool has_other_version(const struct backup_view *view, size_t index, size_t step,
                              const char *name)
{
    while (has_name_at(view, index + step, name))
        for (size_t stride = step; has_name_at(view, index + stride, name); stride *= 2)
            index += stride;
    if (index + step >= view->copies.count)
        return false;
    struct copy next = copy_list_get(&view->copies, index + step);
    char a[NAME_SIZE], b[NAME_SIZE];
    name_stem(name, a);
    name_stem(next.file.name, b);
    return text_same(a, b);
}

bool backup_view_next(const struct backup_view *view, const struct file_spec *spec, size_t *cursor,
                      struct copy *copy)
{
    while (*cursor < view->copies.count) {
        size_t index = (*cursor)++;
        *copy = copy_list_get(&view->copies, index);
        const char *name = copy->file.name;
        enum version_kind kind = spec->version.kind;
        if (!name_is_account(name) && spec_matches(spec, name) &&
            (kind == VERSION_ALL ||
             (kind == VERSION_NUMBER && name_version(name) == spec->version.number) ||
             (kind == VERSION_HIGHEST && !has_other_version(view, index, 1, name)) ||
             (kind == VERSION_LOWEST && !has_other_version(view, index, SIZE_MAX, name))))
            return true;
    }
    return false;
}

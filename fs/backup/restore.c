/* Decides, file by file, what a restore or a reload brings back and under which name. */
#include "fs/accounts/accounts.h"
#include "fs/backup/copying.h"
#include "fs/backup/kinds.h"
#include "fs/backup/put_back.h"
#include "fs/backup/runs.h"
#include "fs/catalog/hidden.h"
#include "fs/files/listing.h"
#include "fs/files/new_name.h"

#include <inttypes.h>
#include <stdlib.h>

struct restoring {
    struct fs *fs;
    const struct backup_view *view;
    const struct restore_order *order;
    struct restore_summary *summary;
    struct fetcher fetcher;
    bool is_behind;      /* the file system is in an older state than the run */
    bool prefers_backup; /* to whatever differs from it */
};

/* What is to be done with one copy. */
struct plan {
    bool is_needed, only_attributes, is_out_of_date, is_narrowed;
    struct copy copy;
    struct file_info present;
    struct placement placement;
};

/* Release 2.0 took generations from the clock, so for its copies the dates must agree. */
static bool is_older(const struct file_info *present, const struct file_info *copy)
{
    return present->generation < copy->generation &&
           (copy->checksum != CHECKSUM_UNKNOWN || present->written < copy->written);
}

static bool may_be_lost(const struct restoring *r, const struct copy *copy)
{
    return copy->run == r->view->run &&
           (copy->standing == COPY_OF_LOST_FILE || volume_ledger(r->fs->volume)->may_have_lost) &&
           !catalog_was_removed(fs_catalog(r->fs), &copy->file);
}

/* The name has a sound file with other contents. */
static bool plan_for_rival(struct restoring *r, struct plan *plan, struct error *err)
{
    const struct file_info *file = &plan->copy.file;
    bool is_true = plan->copy.standing == COPY_TRUE,
         wins = is_true && (r->prefers_backup || is_older(&plan->present, file));
    if (name_is_record(file->name)) {
        wins = wins && !stands_in_for(file, &plan->present);
        plan->is_needed = !r->order->spec && (wins || stands_in_for(&plan->present, file) ||
                                              r->view->file_system != fs_identity(r->fs));
        return true;
    }
    if (same_checksum(&plan->present, file))
        return true;
    if ((plan->is_needed = wins && !name_is_message(file->name)))
        return true;
    plan->is_needed =
        (wins || may_be_lost(r, &plan->copy)) && !catalog_has_contents(fs_catalog(r->fs), file);
    r->summary->changed_since += !plan->is_needed && is_true && !name_is_message(file->name);
    plan->placement.present = NULL;
    return !plan->is_needed ||
           name_beside(r->fs, file->name, name_is_message(file->name) ? "" : ".recovered", r->view,
                       plan->placement.file.name, err);
}

/* The contents are the same, but a pack or a folder that was put back has their old attributes. */
static void plan_attributes(const struct restoring *r, struct plan *plan)
{
    const struct file_info *present = &plan->present, *copy = &plan->copy.file;
    struct file_info *file = &plan->placement.file;
    *file = *present;
    if (present->generation < copy->generation) {
        file->protection = copy->protection;
        file->content = copy->content;
    } else if (r->is_behind) {
        protection_narrow(&file->protection, &copy->protection);
    }
    plan->is_needed = plan->only_attributes =
        memcmp(&file->protection, &present->protection, sizeof file->protection) != 0 ||
        file->content.type != present->content.type ||
        file->content.byte_size != present->content.byte_size ||
        file->content.created != present->content.created;
}

/* Its very contents are best, under whatever name they were copied. It keeps its own attributes. */
static MAY_YIELD void plan_for_damaged(struct restoring *r, struct plan *plan)
{
    plan->is_needed = true;
    if (!same_contents(&plan->present, &plan->copy.file) &&
        (r->prefers_backup || is_older(&plan->present, &plan->copy.file) ||
         !fetcher_find(&r->fetcher, &plan->present, &plan->copy))) {
        plan->is_out_of_date = !r->prefers_backup && !is_older(&plan->present, &plan->copy.file) &&
                               !text_same(plan->present.name, PARAMETERS_FILE);
        return;
    }
    plan->is_out_of_date = false;
    plan->placement.file = plan->present;
    plan->placement.file.flags &= ~(uint32_t)FILE_DAMAGED;
}

/* Below the directory that the pattern names, the copy keeps its sub-directories. */
static MAY_YIELD bool plan_beside(struct restoring *r, struct plan *plan, struct error *err)
{
    const char *stem = r->order->spec->stem, *close = memrchr(stem, '>', strcspn(stem, "*"));
    struct file_info *file = &plan->placement.file;
    file->identity = 0;
    file->backed_up = TIME_UNSET;
    if (!text_format(file->name, NAME_SIZE, "%s%s", r->order->into,
                     plan->copy.file.name + (close ? close + 1 - stem : 1)))
        return error_set(err, FAULT_BAD_NAME, "its name there would be too long");
    if (name_is_reserved(file->name))
        return error_set(err, FAULT_DENIED, "the name %s is the server's own", file->name);
    if (name_is_reserved(plan->copy.file.name))
        file->protection = (struct protection){0};
    plan->is_needed = true;
    if (!catalog_find(fs_catalog(r->fs), file->name, &plan->present, err))
        return err->fault == FAULT_NOT_FOUND;
    char name[NAME_SIZE];
    name_stem(file->name, name);
    struct key_range left = keys_of_versions(name, 1, HIGHEST_VERSION);
    for (; plan->is_needed && catalog_first(fs_catalog(r->fs), &left, &plan->present, err);
         left.from = key_after(plan->present.name))
        plan->is_needed = !same_checksum(&plan->present, file) ||
                          !file_is_readable(r->fs->volume, &plan->present, err);
    text_copy(name, sizeof name, file->name);
    return !plan->is_needed || name_beside(r->fs, name, "", NULL, file->name, err);
}

static MAY_YIELD bool make_plan(struct restoring *r, const struct copy *copy, struct plan *plan,
                                struct error *err)
{
    *plan = (struct plan){.copy = *copy,
                          .placement = {.file = copy->file, .listed = r->view},
                          .is_out_of_date = copy->standing == COPY_EARLIER};
    char directory[ACCOUNT_NAME_SIZE];
    name_top_directory(r->order->into ? r->order->into : copy->file.name, directory);
    if (!fs_wait_until_ready(r->fs, err) ||
        (r->order->spec && !account_require(r->fs, directory, err)))
        return false;
    if (r->order->into && r->order->spec)
        return plan_beside(r, plan, err);
    if (!catalog_find(fs_catalog(r->fs), copy->file.name, &plan->present, err)) {
        plan->is_needed = !r->order->only_damaged;
        return err->fault == FAULT_NOT_FOUND;
    }
    plan->placement.present = &plan->present;
    bool is_same = same_contents(&plan->present, &copy->file);
    if (!is_same && copy->standing == COPY_OF_LOST_FILE)
        return r->order->only_damaged || plan_for_rival(r, plan, err);
    if (!file_is_readable(r->fs->volume, &plan->present, err)) {
        if (err->fault != FAULT_DAMAGED && !(is_same && err->fault == FAULT_HOST))
            return false;
        plan_for_damaged(r, plan);
        return true;
    }
    if (!is_same && copy->standing != COPY_TRUE && r->prefers_backup)
        return error_set(err, FAULT_NOT_FOUND, "it could not be read when the run was made");
    if (is_same && !r->order->only_damaged)
        plan_attributes(r, plan);
    return is_same || r->order->only_damaged || plan_for_rival(r, plan, err);
}

static bool narrow(struct protection *protection, const struct protection *limit)
{
    struct protection before = *protection;
    protection_narrow(protection, limit);
    return memcmp(&before, protection, sizeof before) != 0;
}

/* Going back must not reopen a file that was closed later, even if it was then deleted. */
static void keep_later_protection(struct restoring *r, struct plan *plan)
{
    struct file_info *file = &plan->placement.file, later = plan->present;
    struct key_range its_name = {key_of(plan->copy.file.name), key_after(plan->copy.file.name)};
    bool has_later =
        plan->placement.present || catalog_first_hidden(fs_catalog(r->fs), HIDDEN_DELETED,
                                                        &its_name, &later, &(struct error){0});
    plan->is_narrowed = has_later && !r->order->into && !r->is_behind &&
                        later.generation > plan->copy.file.generation &&
                        !name_is_reserved(file->name) &&
                        narrow(&file->protection, &later.protection);
}

static MAY_YIELD bool carry_out(struct restoring *r, struct plan *plan, struct error *err)
{
    if (plan->only_attributes)
        return put_attributes_back(r->fs, &plan->placement, err);
    keep_later_protection(r, plan);
    return put_back(&r->fetcher, &plan->copy, &plan->placement, err);
}

/* False stops the work. */
static MAY_YIELD bool restore_one(struct restoring *r, const struct copy *copy,
                                  const struct reporter *reporter)
{
    struct plan plan;
    struct error err;
    if (!make_plan(r, copy, &plan, &err) || (plan.is_needed && !carry_out(r, &plan, &err))) {
        r->summary->failed++;
        return report(reporter, "%s: not restored: %s", copy->file.name, err.text);
    }
    if (!plan.is_needed)
        return true;
    r->summary->restored++;
    r->summary->out_of_date += plan.is_out_of_date;
    char remarks[400] = "";
    if (!text_same(plan.placement.file.name, copy->file.name))
        text_append(remarks, sizeof remarks, " as %s", plan.placement.file.name);
    if (plan.is_out_of_date)
        text_append(remarks, sizeof remarks,
                    ": its latest contents were never copied, so this is the copy of %s",
                    format_date(copy->file.backed_up, "%Y-%m-%d %H:%M").text);
    if (plan.only_attributes)
        text_append(remarks, sizeof remarks, ": only its attributes were out of date");
    if (plan.is_narrowed)
        text_append(remarks, sizeof remarks, ", with the stricter protection that it had later");
    if (*plan.placement.displaced)
        text_append(remarks, sizeof remarks, "; what was there is kept as %s",
                    plan.placement.displaced);
    return (r->order->is_quiet && !*remarks) || report(reporter, "%s%s", copy->file.name, remarks);
}

static MAY_YIELD bool mend_one(struct fetcher *fetcher, const struct file_info *file,
                               struct error *err)
{
    struct copy copy;
    struct placement placement = {.file = *file, .present = file};
    placement.file.flags &= ~(uint32_t)FILE_DAMAGED;
    if (!fetcher_find(fetcher, file, &copy))
        return error_set(
            err, FAULT_NOT_FOUND,
            "No such file, with these very contents, is in the backup; it is left as it is");
    return fs_wait_until_ready(fetcher->shelf->backups->fs, err) &&
           put_back(fetcher, &copy, &placement, err);
}

/* A damaged file that was renamed after its last run is in the backup under another name. */
static MAY_YIELD void mend_renamed(struct restoring *r, const struct user *user,
                                   const struct reporter *reporter)
{

    struct listing listing;
    struct error err;
    bool go_on = listing_start(&listing, user, r->order->spec, &err);
    for (struct file_info file;
         go_on && !r->view->backups->must_stop && listing_next(&listing, &file, &err);) {
        if (view_has_name(r->view, file.name) || file_is_readable(r->fs->volume, &file, &err) ||
            err.fault != FAULT_DAMAGED)
            continue;
        bool is_mended = mend_one(&r->fetcher, &file, &err);
        r->summary->matched++;
        ++*(is_mended ? &r->summary->restored : &r->summary->failed);
        go_on = report(reporter, "%s%s%s", file.name,
                       is_mended ? "" : ": not restored: ", is_mended ? "" : err.text);
    }
}

bool backup_restore(const struct user *user, struct backup_view *view,
                    const struct restore_order *order, const struct reporter *reporter,
                    struct restore_summary *summary, struct error *err)
{
    struct fs *fs = view->backups->fs;
    *summary = (struct restore_summary){0};
    if (!user_require_wheel(user, "restore files", err))
        return false;
    bool is_behind = view->file_system == fs_identity(fs) && run_is_ahead_of(view->newest, fs);
    struct restoring r = {fs,
                          view,
                          order,
                          summary,
                          {.shelf = view->shelf, .file_system = view->file_system},
                          is_behind,
                          is_behind || view->is_chosen};
    size_t count;
    struct selected_copy *list = view_select(view, order->spec, order->directories, &count);
    for (bool go_on = true; summary->matched < count && go_on && !view->backups->must_stop;
         summary->matched++) {
        struct copy copy = copy_list_get(&view->copies, list[summary->matched].index);
        go_on = restore_one(&r, &copy, reporter);
    }
    free(list);
    if (order->spec && !order->into && !view->is_chosen && summary->matched == count)
        mend_renamed(&r, user, reporter);
    fetcher_end(&r.fetcher);

    if (count + summary->matched == 0 && view->gap.fault == FAULT_NONE)
        return error_set(err, FAULT_NOT_FOUND, "No such file is in the backup");
    if (summary->matched < count)
        return error_set(err, FAULT_TRANSIENT, "Stopped before the end");
    if (summary->failed)
        return error_set(err, FAULT_DAMAGED, "%" PRIu64 " file%s could not be restored",
                         summary->failed, plural(summary->failed));
    if (summary->out_of_date)
        return error_set(err, FAULT_DAMAGED, "%" PRIu64 " file%s came back in an earlier state",
                         summary->out_of_date, plural(summary->out_of_date));
    return view->gap.fault == FAULT_NONE || error_copy(err, &view->gap);
}

bool backup_mend(const struct user *user, struct backups *backups, const struct file_info *files,
                 size_t count, const struct reporter *reporter, size_t *mended, struct error *err)
{
    *mended = 0;
    struct fetcher fetcher = {
        .shelf = shelf_open(user, backups, &(struct backup_source){0}, reporter, err),
        .file_system = fs_identity(backups->fs)};
    if (!fetcher.shelf)
        return error_prefix(err, "damaged files cannot be restored");
    for (size_t i = 0; i < count && !backups->must_stop; i++) {
        bool is_mended = mend_one(&fetcher, &files[i], err);
        *mended += is_mended;
        report(reporter, "%s: %s", files[i].name,
               is_mended ? "restored from the backup" : err->text);
    }
    fetcher_end(&fetcher);
    shelf_close(fetcher.shelf);
    return *mended == count ||
           error_set(err, FAULT_DAMAGED, "%zu damaged file%s could not be restored",
                     count - *mended, plural(count - *mended));
}

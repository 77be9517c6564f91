/* Restores the copies that an order stands for, and reports on each. */
#include "fs/accounts/accounts.h"
#include "fs/backup/copying.h"
#include "fs/backup/kinds.h"
#include "fs/backup/restore_batch.h"
#include "fs/backup/runs.h"
#include "fs/files/listing.h"

#include <inttypes.h>
#include <stdlib.h>

static MAY_YIELD bool carry_out(struct restoring *r, struct plan *plan, struct error *err)
{
    if (plan->only_attributes)
        return put_attributes_back(r->fs, &plan->placement, err);
    keep_later_protection(r, plan);
    return put_back(&r->fetcher, &plan->copy, &plan->placement, err);
}

/* False stops the work, here and in the next two. */
static MAY_YIELD bool report_restored_copy(struct restoring *r, const struct copy *copy,
                                           const struct plan *plan, const struct reporter *reporter)
{
    present_contents_add(&r->known, &plan->placement.file);
    r->summary->restored++;
    r->summary->out_of_date += plan->is_out_of_date;
    char remarks[400] = "";
    if (!text_same(plan->placement.file.name, copy->file.name))
        text_append(remarks, sizeof remarks, " as %s", plan->placement.file.name);
    if (plan->is_out_of_date)
        text_append(remarks, sizeof remarks,
                    ": its latest contents were never copied, so this is the copy of %s",
                    format_date(copy->file.backed_up, "%Y-%m-%d %H:%M").text);
    if (plan->only_attributes)
        text_append(remarks, sizeof remarks, ": only its attributes were out of date");
    if (plan->is_narrowed)
        text_append(remarks, sizeof remarks, ", with the stricter protection that it had later");
    if (*plan->placement.displaced)
        text_append(remarks, sizeof remarks, "; what was there is kept as %s",
                    plan->placement.displaced);
    return (r->order->is_quiet && !*remarks) || report(reporter, "%s%s", copy->file.name, remarks);
}

static MAY_YIELD bool restore_one(struct restoring *r, const struct copy *copy,
                                  const struct reporter *reporter)
{
    struct plan plan;
    struct error err;
    if (!make_plan(r, copy, &plan, &err) || (plan.is_needed && !carry_out(r, &plan, &err))) {
        r->summary->failed++;
        return report(reporter, "%s: not restored: %s", copy->file.name, err.text);
    }
    return !plan.is_needed || report_restored_copy(r, copy, &plan, reporter);
}

/* Even after an order to stop, every file that the batch has brought back is accounted for. */
static MAY_YIELD bool finish_batch(struct restoring *r, const struct selected_copy *list,
                                   const struct batched_copy *batch, size_t count,
                                   const struct reporter *reporter)
{
    bool go_on = true;
    for (size_t i = 0; i < count; i++) {
        go_on = go_on && !r->view->backups->must_stop;
        if (!go_on && !batch[i].is_back)
            continue;
        struct copy copy = copy_list_get(&r->view->copies, list[i].index);
        go_on &= batch[i].is_back ? report_restored_copy(r, &copy, &batch[i].plan, reporter)
                                  : restore_one(r, &copy, reporter);
        r->summary->matched++;
    }
    return go_on;
}

static MAY_YIELD void restore_all(struct restoring *r, const struct selected_copy *list,
                                  size_t count, const struct reporter *reporter)
{
    struct batched_copy *batch = reallocate(NULL, MIN(count, MOST_IN_BATCH) + 1, sizeof *batch);
    for (size_t done = 0, taken; done < count; done += taken) {
        taken = restore_batch(r, list + done, count - done, batch);
        if (!finish_batch(r, list + done, batch, taken, reporter))
            break;
    }
    free(batch);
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
                          is_behind || view->is_chosen,
                          .known = {.stem = ""}};
    size_t count;
    struct selected_copy *list = view_select(view, order->spec, order->directories, &count);
    restore_all(&r, list, count, reporter);
    free(list);
    if (order->spec && !order->into && !view->is_chosen && summary->matched == count)
        mend_renamed(&r, user, reporter);
    fetcher_end(&r.fetcher);
    present_contents_free(&r.known);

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

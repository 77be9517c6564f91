/* Checks that a run could be restored, by reading all its copies. */
#include "base/log.h"
#include "base/text.h"
#include "fs/backup/fetch.h"
#include "fs/backup/runs.h"

#include <inttypes.h>
#include <stdlib.h>

static void pass_over(void *argument, const struct copy *copy)
{
}

static bool record_verified(struct parameters *parameters, const void *shelf, struct error *err)
{
    parameters->backup.verified_at = clock_seconds();
    if (shelf && shelf_has_run(shelf, parameters->backup.bad_copies_run))
        parameters->backup.bad_copies = 0;
    return true;
}

/* If all of the last run can be read, what was found before on that disk has passed. */
static MAY_YIELD void record(const struct backup_view *view, uint32_t bad_copies)
{
    struct user ourselves = user_operator(view->backups->fs);
    struct error err;
    note_bad_copies(view->shelf, bad_copies);
    if (view->newest == last_run(view->shelf) &&
        !parameters_change(&ourselves, record_verified, bad_copies ? NULL : view->shelf, &err))
        log_warning("cannot record that the backup was verified: %s", err.text);
}

bool backup_verify(struct backup_view *view, const struct reporter *reporter, struct error *err)
{
    size_t count, done = 0;
    unsigned failed = 0, bad_copies = 0, bad_parts = 0;
    struct selected_copy *list = view_select(view, NULL, NULL, &count);
    for (bool go_on = true; done < count && go_on && !view->backups->must_stop; done++) {
        struct copy copy = copy_list_get(&view->copies, list[done].index);
        bool is_readable = copy_is_readable(view->shelf, &copy, err);
        if (is_readable && copy.standing != COPY_EARLIER)
            continue;
        failed++;
        bad_copies += !is_readable && copy.standing != COPY_NONE;
        go_on = report(
            reporter, "%s: %s", copy.file.name,
            is_readable ? "it could not be read when the run was made, and has only an earlier copy"
                        : err->text);
    }
    free(list);
    if (done < count)
        return error_set(err, FAULT_TRANSIENT, "Stopped before the end");
    run_walk(view->shelf, view->newest,
             &(struct manifest_walk){.visit = pass_over, .damaged_twins = &bad_parts}, err);
    record(view, bad_copies + bad_parts);
    if (failed)
        return error_set(err, FAULT_DAMAGED, "%u file%s could not be read from the backup", failed,
                         plural(failed));
    if (bad_parts && view->gap.fault == FAULT_NONE)
        return error_set(
            err, FAULT_DAMAGED,
            "Every file can be read, but part of the manifest survives only in its spare copy");
    return view->gap.fault == FAULT_NONE || error_copy(err, &view->gap);
}

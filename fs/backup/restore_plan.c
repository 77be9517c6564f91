/* Compares a copy with whatever has its name now. */
#include "fs/backup/restore_plan.h"

#include "fs/accounts/accounts.h"
#include "fs/backup/copying.h"
#include "fs/backup/kinds.h"
#include "fs/catalog/hidden.h"
#include "fs/files/new_name.h"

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
static MAY_YIELD bool plan_for_rival(struct restoring *r, struct plan *plan, struct error *err)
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
        (wins || may_be_lost(r, &plan->copy)) && !contents_are_present(&r->known, r->fs, file);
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
static bool move_into_directory(const struct restoring *r, struct plan *plan, struct error *err)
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
    return true;
}

static MAY_YIELD bool plan_beside(struct restoring *r, struct plan *plan, struct error *err)
{
    struct file_info *file = &plan->placement.file;
    plan->is_needed = true;
    if (!catalog_find(fs_catalog(r->fs), file->name, &plan->present, err))
        return err->fault == FAULT_NOT_FOUND;
    plan->is_needed = !contents_are_a_version(&r->known, r->fs, file);
    char name[NAME_SIZE];
    text_copy(name, sizeof name, file->name);
    return !plan->is_needed || name_beside(r->fs, name, "", NULL, file->name, err);
}

static bool start_plan(const struct restoring *r, const struct copy *copy, struct plan *plan,
                       struct error *err)
{
    *plan = (struct plan){.copy = *copy,
                          .placement = {.file = copy->file, .listed = r->view},
                          .is_out_of_date = copy->standing == COPY_EARLIER};
    if (!r->order->spec)
        return true;
    char directory[ACCOUNT_NAME_SIZE];
    name_top_directory(r->order->into ? r->order->into : copy->file.name, directory);
    return account_require(r->fs, directory, err) &&
           (!r->order->into || move_into_directory(r, plan, err));
}

bool plan_for_free_name(struct restoring *r, const struct copy *copy, struct plan *plan)
{
    struct error err;
    if (r->order->only_damaged || copy->standing != COPY_TRUE ||
        name_is_reserved(copy->file.name) || !fs_is_ready(r->fs) ||
        !start_plan(r, copy, plan, &err) ||
        catalog_find(fs_catalog(r->fs), plan->placement.file.name, &plan->present, &err) ||
        err.fault != FAULT_NOT_FOUND)
        return false;
    plan->is_needed = true;
    keep_later_protection(r, plan);
    return true;
}

bool make_plan(struct restoring *r, const struct copy *copy, struct plan *plan, struct error *err)
{
    if (!fs_wait_until_ready(r->fs, err) || !start_plan(r, copy, plan, err))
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

void keep_later_protection(struct restoring *r, struct plan *plan)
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

/* Decides, file by file, what a restore or a reload brings back and under which name. */
#pragma once

#include "fs/backup/present_contents.h"
#include "fs/backup/put_back.h"

struct restoring {
    struct fs *fs;
    const struct backup_view *view;
    const struct restore_order *order;
    struct restore_summary *summary;
    struct fetcher fetcher;
    bool is_behind;      /* the file system is in an older state than the run */
    bool prefers_backup; /* to whatever differs from it */
    struct present_contents known;
};

/* What is to be done with one copy. */
struct plan {
    bool is_needed, only_attributes, is_out_of_date, is_narrowed;
    struct copy copy;
    struct file_info present;
    struct placement placement;
};

MAY_YIELD bool make_plan(struct restoring *r, const struct copy *copy, struct plan *plan,
                         struct error *err);

/* True only for the plain case: a user's file whose name is free. That plan is then complete. */
bool plan_for_free_name(struct restoring *r, const struct copy *copy, struct plan *plan);

/* Going back must not reopen a file that was closed later, even if it was then deleted. */
void keep_later_protection(struct restoring *r, struct plan *plan);

/* Making a backup run or a backup pack, restoring, and the sentences that tell of those. */
#pragma once

#include "server/actions/actor.h"

/* Makes a run now, and says what it copied. */
MAY_YIELD bool action_run_backup(const struct actor *actor, struct error *err);

/* Creates an empty backup pack, and says so. */
MAY_YIELD bool action_initialize_backup_pack(const struct actor *actor, const char *id,
                                             const char *title, struct error *err);

/* Restores the files that `order` picks from the view. If it picks nothing out, this reloads
 * everything, and the file system carries on from the view's run. */
MAY_YIELD bool action_restore(const struct actor *actor, struct backup_view *view,
                              const struct restore_order *order, struct restore_summary *summary,
                              struct error *err);

/* Says how many files a restore brought back, whether or not it then failed. */
MAY_YIELD void report_restored(const struct actor *actor, const struct restore_summary *summary);

/* Says how to go back on files that a restore left alone for having changed, if there were any. */
MAY_YIELD void report_changed_since(const struct actor *actor,
                                    const struct restore_summary *summary);

/* Shows one line of a list of copies. */
MAY_YIELD void report_copy(const struct actor *actor, const struct copy *copy);

/* Fills in the error for a name that matches no copy. Always false. */
bool error_not_in_backup(struct error *err);

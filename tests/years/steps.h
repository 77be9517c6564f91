/* The steps of the simulation. Each acts on the server, judges the outcome, and updates the model.
 */
#pragma once

#include "live_files.h"

/* user_steps.c */
void step_store(void);
void step_store_large(void);
void step_overwrite(void);
void step_leaf_write(void);
void step_rename(void);
void step_delete(void);
void step_undelete(void);
void step_expunge(void);
void delete_file(struct item *file);
void leaf_write(struct item *file);

/* run_steps.c */
void step_night(void);
void step_busy_night(void);
void step_idle_weeks(void);
void step_verify(void);
void step_read_back(void);
void make_run(void);
void check_listed_runs(void);
void read_back_every_night(void);

/* restore_steps.c */
void step_restore_by_run(void);
void step_restore_by_date(void);
void step_restore_into(void);
void step_restore_newest(void);
void step_reload(void);
void step_reload_chosen(void);
bool reload_view(struct backup_view *view, bool is_interrupted); /* and closes it */
bool reload_last_run(void);

/* care_steps.c */
void step_scrub(void);
void step_scavenge(void);
void step_accept(void);
void step_check_health(void);
void step_follow_advice(void);

/* mishap_steps.c */
void step_restart(void);
void step_crash(void);
void step_change_clock(void);
void step_begin_trouble(void);
void step_stop_while_reads_fail(void);
void step_ruin_page(void);
void step_ruin_leader(void);
void step_copy_data(void);
void step_put_back_data(void);
void step_put_back_pack(void);
void step_lose_pack(void);
void step_lose_data(void);

/* backup_mishap_steps.c */
void step_rot_copy(void);
void step_rot_manifest(void);
void step_copy_backup_pack(void);
void step_put_back_backup_pack(void);
void step_lose_backup_pack(void);

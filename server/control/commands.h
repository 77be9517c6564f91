/* The function of each of ifsadm's commands, for the table in control_server.c. */
#pragma once

#include "fs/accounts/accounts.h"
#include "server/control/control_call.h"

MAY_YIELD bool control_user_add(struct control_call *call, struct error *err);
MAY_YIELD bool control_user_list(struct control_call *call, struct error *err);
MAY_YIELD bool control_user_set(struct control_call *call, struct error *err);
MAY_YIELD bool control_user_remove(struct control_call *call, struct error *err);
MAY_YIELD bool control_status(struct control_call *call, struct error *err);
MAY_YIELD bool control_backup_run(struct control_call *call, struct error *err);
MAY_YIELD bool control_backup_status(struct control_call *call, struct error *err);
MAY_YIELD bool control_backup_list(struct control_call *call, struct error *err);
MAY_YIELD bool control_backup_verify(struct control_call *call, struct error *err);
MAY_YIELD bool control_backup_restore(struct control_call *call, struct error *err);
MAY_YIELD bool control_backup_reload(struct control_call *call, struct error *err);
MAY_YIELD bool control_backup_initialize(struct control_call *call, struct error *err);

MAY_YIELD bool control_backup_runs(struct control_call *call, struct error *err);
MAY_YIELD bool control_backup_accept(struct control_call *call, struct error *err);
MAY_YIELD bool control_pack_accept(struct control_call *call, struct error *err);
MAY_YIELD bool control_pack_replace(struct control_call *call, struct error *err);
MAY_YIELD bool control_scavenge(struct control_call *call, struct error *err);
MAY_YIELD bool control_drive(struct control_call *call, struct error *err);
MAY_YIELD bool control_accounts(struct control_call *call, struct error *err);

MAY_YIELD bool control_boot_add(struct control_call *call, struct error *err);
MAY_YIELD bool control_boot_list(struct control_call *call, struct error *err);
MAY_YIELD bool control_import(struct control_call *call, struct error *err);
MAY_YIELD bool control_export(struct control_call *call, struct error *err);
MAY_YIELD bool control_trace(struct control_call *call, struct error *err);

void print_account_traits(FILE *out, const struct account *account); /* and ends the line */
void print_account_json(FILE *out, const struct account *account, const struct usage *usage);

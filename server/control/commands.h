#pragma once

#include "fs/accounts.h"
#include "protocol/services/control.h"
#include "server/core/server.h"

struct order {
    struct server *server;
    struct user *user;
    struct control_request request;
    bool json;
    struct stream *stream;
    FILE *out; /* over the next two */
    char *output;
    size_t length;
};

MAY_YIELD void order_flush(struct order *order);

/* Tells ifsadm to begin its side of a dialogue. The usual reply follows that. */
MAY_YIELD void order_go_ahead(struct order *order);

/* A pattern with no directory is in every directory, and a directory means its files. */
bool order_pattern(const struct order *order, struct file_spec *spec, struct error *err);

/* Starts a row of a JSON array. */
static inline void next_row(const struct order *order, unsigned *rows)
{
    fputs((*rows)++ ? ",\n  " : "\n  ", order->out);
}

MAY_YIELD bool control_user_add(struct order *order, struct error *err);
MAY_YIELD bool control_user_list(struct order *order, struct error *err);
MAY_YIELD bool control_user_set(struct order *order, struct error *err);
MAY_YIELD bool control_user_remove(struct order *order, struct error *err);
MAY_YIELD bool control_status(struct order *order, struct error *err);
MAY_YIELD bool control_backup_run(struct order *order, struct error *err);
MAY_YIELD bool control_backup_status(struct order *order, struct error *err);
MAY_YIELD bool control_backup_list(struct order *order, struct error *err);
MAY_YIELD bool control_backup_verify(struct order *order, struct error *err);
MAY_YIELD bool control_backup_restore(struct order *order, struct error *err);
MAY_YIELD bool control_backup_reload(struct order *order, struct error *err);
MAY_YIELD bool control_backup_initialize(struct order *order, struct error *err);

MAY_YIELD bool control_backup_runs(struct order *order, struct error *err);
MAY_YIELD bool control_backup_accept(struct order *order, struct error *err);
MAY_YIELD bool control_pack_accept(struct order *order, struct error *err);
MAY_YIELD bool control_pack_replace(struct order *order, struct error *err);
MAY_YIELD bool control_scavenge(struct order *order, struct error *err);
MAY_YIELD bool control_drive(struct order *order, struct error *err);
MAY_YIELD bool control_accounts(struct order *order, struct error *err);

MAY_YIELD bool control_boot_add(struct order *order, struct error *err);
MAY_YIELD bool control_boot_list(struct order *order, struct error *err);
MAY_YIELD bool control_import(struct order *order, struct error *err);
MAY_YIELD bool control_export(struct order *order, struct error *err);
MAY_YIELD bool control_trace(struct order *order, struct error *err);

void print_account_traits(FILE *out, const struct account *account); /* and ends the line */
void print_account_json(FILE *out, const struct account *account, const struct usage *usage);

bool control_print_line(void *order, const char *line);             /* for a reporter */
MAY_YIELD bool print_backup_json(struct server *server, FILE *out); /* false if it has a warning */

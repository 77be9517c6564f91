/* ifsadm's commands that make runs and report on them. */
#include "base/log.h"
#include "base/text.h"
#include "fs/fs.h"
#include "server/backup/after_run.h"
#include "server/backup/backup_schedule.h"
#include "server/control/commands.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

bool control_backup_run(struct order *order, struct error *err)
{
    struct run_summary run;
    if (!server_run_backup(order->server, order->user, INT64_MAX,
                           &(struct reporter){control_print_line, order}, &run, err))
        return false;
    fprintf(order->out,
            "Run %" PRIu32 " copied %" PRIu64 " of %" PRIu64 " files, %" PRIu64 " pages.\n",
            run.number, run.copied, run.files, run.pages_copied);
    return true;
}

bool print_backup_json(struct server *server, FILE *out)
{
    const struct backup_parameters *parameters = &fs_parameters(server->fs)->backup;
    struct health health;
    bool is_healthy = backup_is_healthy(&server->backups, &health);
    fprintf(out,
            "{\"enabled\": %s, \"running\": %s, \"last_run\": %" PRIu32
            ", \"last_run_at\": %" PRId64 ", \"next_run_at\": %" PRId64 ", \"folder\": ",
            json_bool(!parameters->is_disabled), json_bool(server->backups.is_running),
            parameters->last_run, parameters->last_run_at,
            backup_due_at(parameters, clock_seconds()));
    text_print_json(out, server->backups.options.folder);
    fputs(", \"warning\": ", out);
    if (is_healthy)
        fputs("null", out);
    else
        text_print_json(out, health.warnings);
    fprintf(out, ", \"verified_at\": %" PRId64 "}", parameters->verified_at);
    return is_healthy;
}

bool control_backup_status(struct order *order, struct error *err)
{
    bool is_healthy =
        (order->json ? print_backup_json : backup_describe)(order->server, order->out);
    fputs(order->json ? "\n" : "", order->out);
    return is_healthy || error_set(err, FAULT_HOST, "the backup needs attention");
}

bool control_backup_initialize(struct order *order, struct error *err)
{
    const char *id = control_get(&order->request, "name");
    if (!backup_initialize(order->user, &order->server->backups, id, "", err))
        return false;
    fprintf(order->out, "Created the backup pack %s\n", id ? id : "");
    return true;
}

bool control_backup_runs(struct order *order, struct error *err)
{
    struct kept_run *runs;
    size_t count;
    bool is_all = backup_runs(order->user, &order->server->backups,
                              order->json ? NULL : &(struct reporter){control_print_line, order},
                              &runs, &count, err);
    fputs(order->json ? "["
          : count     ? "  Run  Date                Files          Bytes\n"
                      : "There is no run that can be restored.\n",
          order->out);
    for (unsigned rows = 0; rows < count;) {
        const struct kept_run *run = &runs[rows];
        if (order->json) {
            next_row(order, &rows);
            fprintf(order->out,
                    "{\"run\": %" PRIu32 ", \"ended_at\": %" PRId64
                    ", \"date\": \"%s\", \"files\": %" PRIu64 ", \"size\": %" PRIu64
                    ", \"not_copied\": %" PRIu64 "}",
                    run->number, run->ended, format_utc(run->ended, "%Y-%m-%dT%H:%M:%SZ").text,
                    run->files, run->bytes, run->failed);
            continue;
        }
        rows++;
        fprintf(order->out, "%5" PRIu32 "  %s %8" PRIu64 " %14" PRIu64, run->number,
                format_date(run->ended, "%Y-%m-%d %H:%M").text, run->files, run->bytes);
        fprintf(order->out, run->failed ? "  (%" PRIu64 " could not be read)\n" : "\n",
                run->failed);
    }
    fputs(order->json ? "]\n" : "", order->out);
    free(runs);
    return is_all;
}

bool control_backup_accept(struct order *order, struct error *err)
{
    if (!control_get(&order->request, "yes"))
        return error_set(err, FAULT_EXISTS,
                         "Later runs will leave out every file that is now missing, and earlier "
                         "runs that lack a pack will no longer be reported");
    if (!backup_accept(order->user, &order->server->backups, err))
        return false;
    log_info("the operator accepted the data folder and its backup as they are");
    backup_schedule_wake(order->server);
    fputs("Accepted. The runs that are kept can still be restored, until they expire.\n",
          order->out);
    return true;
}

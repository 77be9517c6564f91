#include "base/text.h"
#include "fs/fs.h"
#include "server/backup_schedule.h"
#include "server/control/commands.h"
#include "server/lifecycle.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

bool control_backup_run(struct order *order, struct error *err)
{
    struct run_summary run;
    if (!backup_run(order->user, &order->server->backups, INT64_MAX,
                    &(struct reporter){control_print_line, order}, &run, err))
        return false;
    fprintf(order->out,
            "Run %" PRIu32 " copied %" PRIu64 " of %" PRIu64 " files, %" PRIu64 " pages.\n",
            run.number, run.copied, run.files, run.pages_copied);
    return true;
}

void print_backup_json(const struct server *server, FILE *out)
{
    const struct backup_parameters *parameters = &fs_parameters(server->fs)->backup;
    char warning[500];
    fprintf(out,
            "{\"enabled\": %s, \"running\": %s, \"last_run\": %" PRIu32
            ", \"last_run_at\": %" PRId64 ", \"next_run_at\": %" PRId64 ", \"folder\": ",
            json_bool(!parameters->is_disabled), json_bool(server->backups.is_running),
            parameters->last_run, parameters->last_run_at,
            backup_due_at(parameters, clock_seconds()));
    text_print_json(out, server->backups.options.folder);
    fputs(", \"warning\": ", out);
    if (backup_warning(server, warning, sizeof warning))
        text_print_json(out, warning);
    else
        fputs("null", out);
    fputs("}", out);
}

bool control_backup_status(struct order *order, struct error *err)
{
    (order->json ? print_backup_json : backup_describe)(order->server, order->out);
    fputs(order->json ? "\n" : "", order->out);
    char warning[500];
    return !backup_warning(order->server, warning, sizeof warning) ||
           error_set(err, FAULT_HOST, "the backup needs attention");
}

bool control_backup_initialize(struct order *order, struct error *err)
{
    const char *id = control_get(&order->request, "name");
    if (!backup_initialize(order->user, &order->server->backups, id, "", err))
        return false;
    fprintf(order->out, "Created the backup pack %s\n", id ? id : "");
    return true;
}

static MAY_YIELD bool open_view(struct order *order, const struct backup_source *source,
                                struct backup_view *view, struct error *err)
{
    return backup_view_open(order->user, &order->server->backups, source,
                            order->json ? NULL : &(struct reporter){control_print_line, order},
                            view, err);
}

bool control_backup_list(struct order *order, struct error *err)
{
    struct file_spec spec;
    struct backup_view view;
    if (!order_pattern(order, &spec, err) ||
        !open_view(order, &(struct backup_source){0}, &view, err))
        return false;
    size_t cursor = 0, count = 0;
    for (const struct copy *copy; (copy = backup_view_next(&view, &spec, &cursor)); count++) {
        if (!order->json) {
            fprintf(order->out, "%s\n", copy->file.name);
            continue;
        }
        fputs(count ? ",\n{\"name\": " : "[\n{\"name\": ", order->out);
        text_print_json(order->out, copy->file.name);
        fprintf(order->out,
                ", \"size\": %" PRIu32 ", \"copied_at\": %" PRId64 ", \"run\": %" PRIu32
                ", \"pack\": ",
                copy->file.size, copy->file.backed_up, copy->made_in);
        text_print_json(order->out, copy->pack_id);
        fputs("}", order->out);
    }
    fputs(!order->json ? "" : count ? "\n]\n" : "[]\n", order->out);
    backup_view_close(&view);
    return count > 0 || !control_get(&order->request, "name") ||
           error_set(err, FAULT_NOT_FOUND, "No such file is in the backup");
}

bool control_backup_verify(struct order *order, struct error *err)
{
    struct backup_view view;
    if (!open_view(order, &(struct backup_source){.last_run_only = true}, &view, err))
        return false;
    bool sound = backup_verify(&view, &(struct reporter){control_print_line, order}, err);
    if (sound)
        fprintf(order->out, "All %zu files of run %" PRIu32 " can be read.\n", view.count,
                view.run);
    backup_view_close(&view);
    return sound;
}

static MAY_YIELD bool restore(struct order *order, struct backup_view *view,
                              const struct restore_order *how, struct error *err)
{
    struct restore_summary summary;
    bool done = backup_restore(order->user, view, how,
                               &(struct reporter){control_print_line, order}, &summary, err);
    if (summary.matched > 0)
        fprintf(order->out,
                "Restored %" PRIu64 " of %" PRIu64 " file%s; %" PRIu64 " needed no restoring.\n",
                summary.restored, summary.matched, plural(summary.matched),
                summary.matched - summary.restored - summary.failed);
    return done;
}

bool control_backup_restore(struct order *order, struct error *err)
{
    struct file_spec spec;
    struct backup_view view;
    if (!order_pattern(order, &spec, err) ||
        !open_view(order, &(struct backup_source){0}, &view, err))
        return false;
    bool done =
        restore(order, &view, &(struct restore_order){.rule = RESTORE_OLDER, .spec = &spec}, err);
    backup_view_close(&view);
    return done;
}

/* The parameters were copied before their run had ended, so they know only of the one before. */
static bool note_run(struct parameters *parameters, const void *argument, struct error *err)
{
    const struct backup_view *view = argument;
    parameters->backup.last_run = view->run;
    parameters->backup.last_run_at = view->run_at;
    return true;
}

static MAY_YIELD bool reload(struct order *order, struct backup_view *view, struct error *err)
{
    struct server *server = order->server;
    if (!server->fs &&
        !server_recreate_file_system(server, view->file_system, view->file_system_created, err))
        return false;
    if (fs_identity(server->fs) != view->file_system)
        return error_set(err, FAULT_INVALID,
                         "%s holds another file system than these packs are a backup of; reload "
                         "into an empty folder",
                         server->folder);
    order->user->fs = server->fs;
    fprintf(order->out, "Reloading run %" PRIu32 ", of %s.\n", view->run,
            format_date(view->run_at, "%Y-%m-%d %H:%M").text);
    return restore(order, view, &(struct restore_order){.rule = RESTORE_LOST, .is_quiet = true},
                   err) &&
           (fs_parameters(server->fs)->backup.last_run >= view->run ||
            parameters_change(order->user, note_run, view, err));
}

/* Old packs stay in the first folder when the backup is sent elsewhere, and are easily taken for
 * it. */
static MAY_YIELD bool check_was_latest(struct order *order, uint32_t run, struct error *err)
{
    struct backups *backups = &order->server->backups;
    struct backup_view view;
    struct error ignored;
    if (!backups->options.is_elsewhere ||
        !open_view(order, &(struct backup_source){.last_run_only = true}, &view, &ignored))
        return true;
    uint32_t latest = view.run;
    backup_view_close(&view);
    return latest <= run ||
           error_set(err, FAULT_INVALID,
                     "%s has a later run, %" PRIu32 ". To have that instead, move packs/ away and "
                     "reload from there before the server is started",
                     backups->options.folder, latest);
}

bool control_backup_reload(struct order *order, struct error *err)
{
    struct backup_source source = {.last_run_only = true};
    const char **paths = NULL;
    for (const char *path = NULL; (path = control_next(&order->request, "pack", path));) {
        paths = reallocate(paths, source.path_count + 1, sizeof *paths);
        paths[source.path_count++] = path;
    }
    source.paths = paths;
    struct backup_view view = {0};
    bool done = open_view(order, &source, &view, err) && reload(order, &view, err);
    uint32_t run = view.run;
    backup_view_close(&view);
    free(paths);
    return done && check_was_latest(order, run, err);
}

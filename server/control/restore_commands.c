/* ifsadm's commands that read the backup: list, verify, restore and reload. */
#include "base/draft.h"
#include "base/text.h"
#include "fs/fs.h"
#include "server/actions/typed_date.h"
#include "server/backup/backup_schedule.h"
#include "server/control/commands.h"
#include "server/lifecycle.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

static MAY_YIELD bool open_view(struct order *order, struct backup_source source,
                                struct backup_view *view, struct error *err)
{
    const char *run = control_get(&order->request, "run"),
               *date = control_get(&order->request, "at");
    uint64_t number = 0;
    int64_t at;
    if (run && date)
        return error_set(err, FAULT_USAGE, "--run and --at do not go together");
    if (run && (!text_to_number(run, 10, UINT32_MAX, &number) || number == 0))
        return error_set(err, FAULT_USAGE, "--run takes a number from ifsadm backup runs");
    if (date && !moment_parse(date, &at, err))
        return error_prefix(err, "--at");
    source.run = (uint32_t)number;
    source.at = date ? &at : NULL;
    return backup_view_open(order->user, &order->server->backups, &source,
                            order->json ? NULL : &(struct reporter){control_print_line, order},
                            view, err);
}

static void print_copy_json(FILE *out, const struct copy *copy)
{
    fputs("{\"name\": ", out);
    text_print_json(out, copy->file.name);
    fprintf(out,
            ", \"size\": %" PRIu32 ", \"copied_at\": %" PRId64 ", \"run\": %" PRIu32 ", \"pack\": ",
            copy->file.size, copy->file.backed_up, copy->made_in);
    text_print_json(out, copy->pack_id);
    fprintf(out, ", \"last_run\": %" PRIu32 ", \"written_at\": %" PRId64 ", \"is_lost\": %s}",
            copy->run, copy->file.written, json_bool(copy->standing == COPY_OF_LOST_FILE));
}

bool control_backup_list(struct order *order, struct error *err)
{
    struct file_spec spec;
    struct backup_view view;
    bool is_all = control_get(&order->request, "all");
    if (!order_pattern(order, &spec, err) ||
        !open_view(order, (struct backup_source){.spec = &spec, .every_copy = is_all}, &view, err))
        return false;
    size_t cursor = 0, count = 0;
    for (const struct copy *copy; (copy = backup_view_next(&view, &spec, &cursor));) {
        if (copy->standing == COPY_NONE)
            continue;
        fputs(!order->json ? "" : count ? ",\n" : "[\n", order->out);
        count++;
        if (order->json)
            print_copy_json(order->out, copy);
        else if (is_all)
            fprintf(order->out, "%s  %" PRIu32 " bytes, written %s, last in run %" PRIu32 "\n",
                    copy->file.name, copy->file.size,
                    format_date(copy->file.written, "%Y-%m-%d %H:%M").text, copy->run);
        else
            fprintf(order->out, "%s\n", copy->file.name);
    }
    fputs(!order->json ? "" : count ? "\n]\n" : "[]\n", order->out);
    *err = view.gap;
    backup_view_close(&view);
    return err->fault == FAULT_NONE &&
           (count > 0 || !control_get(&order->request, "name") ||
            error_set(err, FAULT_NOT_FOUND, "No such file is in the backup"));
}

bool control_backup_verify(struct order *order, struct error *err)
{
    struct backup_view view;
    if (!open_view(order, (struct backup_source){.last_run_only = true}, &view, err))
        return false;
    bool sound = backup_verify(&view, &(struct reporter){control_print_line, order}, err);
    if (sound)
        fprintf(order->out, "All %zu files of run %" PRIu32 " can be read.\n", view.count,
                view.run);
    backup_view_close(&view);
    return sound;
}

static void print_run(const struct order *order, const char *action, const struct backup_view *view)
{
    fprintf(order->out, "%s run %" PRIu32 ", of %s.\n", action, view->run,
            format_date(view->run_at, "%Y-%m-%d %H:%M").text);
}

static void print_summary(const struct order *order, const struct restore_summary *summary)
{
    if (summary->matched > 0)
        fprintf(order->out,
                "Restored %" PRIu64 " of %" PRIu64 " file%s; %" PRIu64 " needed no restoring.\n",
                summary->restored, summary->matched, plural(summary->matched),
                summary->matched - summary->restored - summary->failed);
    if (summary->changed_since > 0)
        fprintf(order->out,
                "Changed since the backup, and left alone: %" PRIu64
                " file%s. To go back all the same, add --run or --at.\n",
                summary->changed_since, plural(summary->changed_since));
}

bool control_backup_restore(struct order *order, struct error *err)
{
    const char *given = control_get(&order->request, "directory");
    char into[NAME_SIZE];
    struct file_spec spec;
    struct backup_view view;
    if (given && (!*given || strchr(given, '*')))
        return error_set(err, FAULT_USAGE, "--into takes one directory, such as /Ada/Old/");
    if ((given && !directory_parse(given, "", into, err)) || !order_pattern(order, &spec, err) ||
        !open_view(order, (struct backup_source){.spec = &spec}, &view, err))
        return false;
    if (view.is_chosen)
        print_run(order, "Restoring from", &view);
    struct restore_summary summary;
    bool done = backup_restore(order->user, &view,
                               &(struct restore_order){.spec = &spec, .into = given ? into : NULL},
                               &(struct reporter){control_print_line, order}, &summary, err);
    print_summary(order, &summary);
    backup_view_close(&view);
    return done;
}

/* They come first, since they say how large the new packs are and how many there may be. */
static bool restore_settings(struct order *order, struct reader settings, struct error *err)
{
    struct server *server = order->server;
    const char *path = server->backups.options.settings_file;
    if (settings.left == 0 || access(path, F_OK) == 0)
        return true;
    struct draft draft = {0};
    if (!draft_open(&draft, path, err) || !draft_write(&draft, settings.at, settings.left, err) ||
        !draft_publish(&draft, true, err)) {
        draft_discard(&draft);
        return false;
    }
    if (!settings_load(&server->settings, path, err))
        return false;
    backups_configure(server);
    fprintf(order->out, "Restored %s.\n", path);
    if (server->backups.options.is_elsewhere || *server->settings.backup.after_run)
        fputs(
            "If this is only a trial, take its backup settings out before you start the server.\n",
            order->out);
    return true;
}

static MAY_YIELD bool reload(struct order *order, struct backup_view *view, struct error *err)
{
    struct server *server = order->server;
    if (server->fs && fs_identity(server->fs) != view->file_system)
        return error_set(err, FAULT_INVALID,
                         "%s holds another file system than these packs are a backup of; reload "
                         "into an empty folder",
                         server->folder);
    print_run(order, "Reloading", view);
    if (!server->fs &&
        !(restore_settings(order, backup_view_settings(view), err) &&
          server_recreate_file_system(server, view->file_system, view->file_system_created, err)))
        return false;
    order->user->fs = server->fs;
    struct restore_summary summary;
    bool done = backup_reload(order->user, view, &(struct reporter){control_print_line, order},
                              true, &summary, err);
    print_summary(order, &summary);
    return done;
}

static bool stay_silent(void *argument, const char *line)
{
    return true;
}

/* Old packs stay in the first folder when the backup is sent elsewhere, and are easily taken for
 * it. */
static MAY_YIELD bool check_was_latest(struct order *order, uint32_t run, struct error *err)
{
    struct backups *backups = &order->server->backups;
    struct kept_run *runs;
    size_t count;
    backup_runs(order->user, backups, &(struct reporter){stay_silent, NULL}, &runs, &count, err);
    uint32_t latest = count > 0 ? runs[count - 1].number : 0;
    free(runs);
    return latest <= run ||
           error_set(err, FAULT_INVALID,
                     "%s has a later run, %" PRIu32 ". To have that, reload from there too",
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
    bool done = open_view(order, source, &view, err) && reload(order, &view, err),
         is_chosen = view.is_chosen;
    uint32_t run = view.run;
    backup_view_close(&view);
    free(paths);
    return done && (is_chosen || check_was_latest(order, run, err));
}

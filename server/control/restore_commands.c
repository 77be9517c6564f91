/* ifsadm's commands that read the backup: list, verify, restore and reload. */
#include "base/draft.h"
#include "base/text.h"
#include "fs/fs.h"
#include "server/actions/backup_actions.h"
#include "server/actions/typed_date.h"
#include "server/control/commands.h"
#include "server/storage/file_system.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

static MAY_YIELD bool open_view(struct control_call *call, struct backup_source source,
                                struct backup_view *view, struct error *err)
{
    const char *run = control_get(&call->request, "run"), *date = control_get(&call->request, "at");
    uint64_t number = 0;
    int64_t at;
    if (run && date)
        return error_set(err, FAULT_USAGE, "--run and --at do not go together");
    if (run && (!text_to_number(run, 10, UINT32_MAX, &number) || number == 0))
        return error_set(err, FAULT_USAGE, "--run takes a number from ifsadm backup runs");
    if (date && !typed_date_parse(date, &at, err))
        return error_prefix(err, "--at");
    source.run = (uint32_t)number;
    source.at = date ? &at : NULL;
    return backup_view_open(call->user, server_backups(), &source,
                            call->json ? NULL : &call->actor.reporter, view, err);
}

static void print_copy_json(FILE *out, const struct copy *copy)
{
    fputs("{\"name\": ", out);
    text_print_json(out, copy->file.name);
    fprintf(out,
            ", \"size\": %" PRIu32 ", \"copied_at\": %" PRId64 ", \"run\": %" PRIu32 ", \"pack\": ",
            copy->file.size, copy->file.backed_up, copy->made_in);
    text_print_json(out, copy->pack_id);
    fprintf(out, ", \"last_run\": %" PRIu32 ", \"written_at\": %" PRId64 ", \"is_lost\": %s",
            copy->run, copy->file.written, json_bool(copy->standing == COPY_OF_LOST_FILE));
    text_print_json_date(out, "copied_at_iso", copy->file.backed_up != TIME_UNSET,
                         copy->file.backed_up);
    text_print_json_date(out, "written_at_iso", copy->file.written != TIME_UNSET,
                         copy->file.written);
    fputc('}', out);
}

bool control_backup_list(struct control_call *call, struct error *err)
{
    struct file_spec spec;
    struct backup_view view;
    bool is_all = control_get(&call->request, "all");
    if (!call_pattern(call, &spec, err) ||
        !open_view(call, (struct backup_source){.spec = &spec, .every_copy = is_all}, &view, err))
        return false;
    size_t cursor = 0, count = 0;
    for (struct copy copy; backup_view_next(&view, &spec, &cursor, &copy);) {
        if (copy.standing == COPY_NONE)
            continue;
        fputs(!call->json ? "" : count ? ",\n" : "[\n", call->out);
        count++;
        if (call->json)
            print_copy_json(call->out, &copy);
        else if (is_all)
            report_copy(&call->actor, &copy);
        else
            fprintf(call->out, "%s\n", copy.file.name);
    }
    fputs(!call->json ? "" : count ? "\n]\n" : "[]\n", call->out);
    *err = view.gap;
    backup_view_close(&view);
    return err->fault == FAULT_NONE &&
           (count > 0 || !control_get(&call->request, "name") || error_not_in_backup(err));
}

bool control_backup_verify(struct control_call *call, struct error *err)
{
    struct backup_view view;
    if (!open_view(call, (struct backup_source){.last_run_only = true}, &view, err))
        return false;
    bool sound = backup_verify(&view, &call->actor.reporter, err);
    if (sound)
        fprintf(call->out, "All %zu files of run %" PRIu32 " can be read.\n", view.copies.count,
                view.run);
    backup_view_close(&view);
    return sound;
}

static void print_run(const struct control_call *call, const char *action,
                      const struct backup_view *view)
{
    fprintf(call->out, "%s run %" PRIu32 ", of %s.\n", action, view->run,
            format_date(view->run_at, "%Y-%m-%d %H:%M").text);
}

static MAY_YIELD bool restore(struct control_call *call, struct backup_view *view,
                              const struct restore_order *files, struct error *err)
{
    struct restore_summary summary;
    bool done = action_restore(&call->actor, view, files, &summary, err);
    report_restored(&call->actor, &summary);
    report_changed_since(&call->actor, &summary);
    return done;
}

bool control_backup_restore(struct control_call *call, struct error *err)
{
    const char *given = control_get(&call->request, "directory");
    char into[NAME_SIZE];
    struct file_spec spec;
    struct backup_view view;
    if (given && (!*given || strchr(given, '*')))
        return error_set(err, FAULT_USAGE, "--into takes one directory, such as /Ada/Old/");
    if ((given && !directory_parse(given, "", into, err)) || !call_pattern(call, &spec, err) ||
        !open_view(call, (struct backup_source){.spec = &spec}, &view, err))
        return false;
    if (view.is_chosen)
        print_run(call, "Restoring from", &view);
    bool done = restore(call, &view,
                        &(struct restore_order){.spec = &spec, .into = given ? into : NULL}, err);
    backup_view_close(&view);
    return done;
}

/* The settings are restored first, since they say how large the new packs are and how many there
 * may be. */
static bool restore_settings(struct control_call *call, struct reader settings, struct error *err)
{
    struct server *server = call->server;
    const char *path = server_backups()->options.settings_file;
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
    fprintf(call->out, "Restored %s.\n", path);
    if (server_backups()->options.is_elsewhere || *server->settings.backup.after_run)
        fputs(
            "If this is only a trial, take its backup settings out before you start the server.\n",
            call->out);
    return true;
}

/* If this fails or is cut off, the server must not take the folder for a new one. */
static MAY_YIELD bool recreate(struct control_call *call, const struct backup_view *view,
                               struct error *err)
{
    char marker[PATH_MAX];
    text_format(marker, sizeof marker, "%s/" RELOAD_MARKER, call->server->folder);
    int fd = open(marker, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (fd < 0)
        return error_errno(err, "cannot create %s", marker);
    close(fd);
    if (!restore_settings(call, backup_view_settings(view), err) ||
        !file_system_recreate(call->server, view->file_system, view->file_system_created, err))
        return false;
    unlink(marker);
    return true;
}

static MAY_YIELD bool reload(struct control_call *call, struct backup_view *view, struct error *err)
{
    struct server *server = call->server;
    if (server->fs && fs_identity(server->fs) != view->file_system)
        return error_set(err, FAULT_INVALID,
                         "%s holds another file system than these packs are a backup of; reload "
                         "into an empty folder",
                         server->folder);
    print_run(call, "Reloading", view);
    if (!server->fs && !recreate(call, view, err))
        return false;
    call->user->fs = server->fs;
    return restore(call, view, &(struct restore_order){0}, err);
}

/* Old packs stay in the first folder when the backup is sent elsewhere, and are easily taken for
 * it. */
static MAY_YIELD bool check_was_latest(struct control_call *call, uint32_t run, struct error *err)
{
    struct backups *backups = server_backups();
    if (backup_last_run_number(call->user, backups) <= run)
        return true;
    struct kept_run *runs; /* a later run matters only if it can be restored */
    size_t count;
    backup_runs(call->user, backups, &silent_reporter, &runs, &count, err);
    uint32_t latest = count > 0 ? runs[count - 1].number : 0;
    free(runs);
    return latest <= run ||
           error_set(err, FAULT_INVALID,
                     "%s has a later run, %" PRIu32 ". To have that, reload from there too",
                     backups->options.folder, latest);
}

bool control_backup_reload(struct control_call *call, struct error *err)
{
    struct backup_source source = {.last_run_only = true};
    const char **paths = NULL;
    for (const char *path = NULL; (path = control_next(&call->request, "pack", path));) {
        paths = reallocate(paths, source.path_count + 1, sizeof *paths);
        paths[source.path_count++] = path;
    }
    source.paths = paths;
    struct backup_view view = {0};
    bool done = open_view(call, source, &view, err) && reload(call, &view, err),
         is_chosen = view.is_chosen;
    uint32_t run = view.run;
    backup_view_close(&view);
    free(paths);
    return done && (is_chosen || check_was_latest(call, run, err));
}

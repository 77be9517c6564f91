/* Restore, with which a user brings their own files back from the backup. */
#include "base/text.h"
#include "fs/backup/own_files.h"
#include "server/actions/backup_actions.h"
#include "server/actions/typed_date.h"
#include "server/executive/commands.h"
#include "server/executive/designators.h"
#include "server/storage/file_system.h"

struct choice {
    uint32_t run;
    int64_t at;
    bool has_date, only_lists;
};

static MAY_YIELD void choose_date(struct exec *ex, unsigned parameter)
{
    static const struct field_rules rules = {.noise = "the last backup by",
                                             .help = "such as 2026-12-01 or 1-Dec-26 14:30",
                                             .has_spaces = true};
    char text[FIELD_SIZE];
    struct error err;
    int64_t at = 0;
    struct choice *choice = ex->work;
    if (scan_field(ex->line, &rules, text) &&
        (typed_date_parse(text, &at, &err) || exec_reject(ex, &err)) && scan_end(ex->line))
        *choice = (struct choice){0, at, true, choice->only_lists};
}

static MAY_YIELD void choose_run(struct exec *ex, unsigned parameter)
{
    int64_t run;
    struct choice *choice = ex->work;
    if (scan_number(ex->line, (struct field_rules){.noise = "number"}, 1, UINT32_MAX, &run) &&
        scan_end(ex->line))
        *choice = (struct choice){(uint32_t)run, 0, false, choice->only_lists};
}

static MAY_YIELD void only_list(struct exec *ex, unsigned parameter)
{
    if (scan_end(ex->line))
        ((struct choice *)ex->work)->only_lists = true;
}

const struct command restore_subcommands[] = {
    {"At", choose_date, .help = "DATE: as the last backup by then has them"},
    {"List", only_list, .help = "only show their copies"},
    {"Run", choose_run, .help = "N: as that backup run has them"},
    {0},
};

static MAY_YIELD bool list_copies(struct exec *ex, const struct backup_source *source,
                                  struct error *err)
{
    struct own_copies found;
    bool listed = own_copies_find(ex->user, server_backups(), source, &found, err);
    for (size_t i = 0; i < found.copies.count && terminal_may_go_on(ex->terminal); i++) {
        struct copy copy = copy_list_get(&found.copies, i);
        report_copy(&ex->actor, &copy);
        terminal_catch_up(ex->terminal);
    }
    ex->tally.last_report[0] = '\0'; /* a list of copies is no work to account for */
    listed = listed && (found.gap.fault == FAULT_NONE || error_copy(err, &found.gap)) &&
             (found.copies.count > 0 || error_not_in_backup(err));
    own_copies_free(&found);
    return listed;
}

static MAY_YIELD bool restore_copies(struct exec *ex, const struct backup_source *source,
                                     struct error *err)
{
    struct restore_summary summary;
    bool done =
        own_copies_restore(ex->user, server_backups(), source, &ex->actor.reporter, &summary, err);
    ex->tally.done += summary.restored;
    ex->tally.failed += summary.failed;
    ex->tally.declined += summary.matched - summary.restored - summary.failed;
    text_copy(ex->tally.last_name, sizeof ex->tally.last_name, source->spec->stem);
    report_restored(&ex->actor, &summary);
    report_changed_since(&ex->actor, &summary);
    return done;
}

void do_restore(struct exec *ex, unsigned parameter)
{
    struct designators files;
    struct choice choice = {0};
    if (!scan_designators(ex, &files, "from the backup", false) ||
        (files.wants_subcommands && !exec_subcommands(ex, restore_subcommands, &choice)))
        return;
    ex->tally.verb = choice.only_lists ? NULL : "restored";
    for (size_t i = 0; i < files.count && terminal_may_go_on(ex->terminal); i++) {
        struct file_spec spec;
        struct backup_source source = {.spec = &spec,
                                       .run = choice.run,
                                       .at = choice.has_date ? &choice.at : NULL,
                                       .every_copy = choice.only_lists};
        struct error err;
        if (!spec_parse(files.texts[i], ex->directory, (struct version){VERSION_ALL, 0}, &spec,
                        &err) ||
            !(choice.only_lists ? list_copies : restore_copies)(ex, &source, &err))
            exec_report(ex, &err);
    }
}

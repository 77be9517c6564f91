/* The Mail processor. Each change takes effect at once. */
#include "base/text.h"
#include "server/executive/commands.h"
#include "server/mail/addressing.h"
#include "server/mail/forwarder.h"
#include "server/mail/traffic.h"

enum mail_name { DEAD_LETTER, LIST_DIRECTORY, GRAPEVINE, REGISTRY };

struct naming {
    enum mail_name which;
    char name[FIELD_SIZE];
};

static char *name_in(struct mail_parameters *mail, enum mail_name which)
{
    return (char *[]){mail->dead_letter, mail->list_directory, mail->grapevine,
                      mail->registry}[which];
}

static bool edit_name(struct parameters *parameters, const void *argument, struct error *err)
{
    const struct naming *naming = argument;
    const char *name = naming->name;
    char directory[NAME_SIZE];
    size_t size = naming->which >= GRAPEVINE ? ACCOUNT_NAME_SIZE : NAME_SIZE;
    if (*name && naming->which >= GRAPEVINE && !is_host_name(name))
        return error_set(err, FAULT_INVALID, "That name must be letters, digits, - and /");
    if (*name && naming->which == LIST_DIRECTORY) {
        if (!directory_parse(name, "System", directory, err))
            return false;
        directory[strlen(directory) - 1] = '\0';
        name = directory + 1;
    }
    return text_copy(name_in(&parameters->mail, naming->which), size, name) ||
           error_set(err, FAULT_INVALID, "That name may have at most %zu characters", size - 1);
}

static MAY_YIELD void set_name(struct exec *ex, unsigned which)
{
    static const char *const noise[] = {"recipient name", "directory name", "server name",
                                        "we are part of"};
    struct naming naming = {.which = which};
    struct mail_parameters now = fs_parameters(ex->server->fs)->mail;
    struct field_rules rules = {.noise = noise[which],
                                .help = "a name; Ctrl-W and Return for none",
                                .fallback = name_in(&now, which),
                                .is_optional = true};
    if (!scan_field(ex->line, &rules, naming.name) || !change_parameters(ex, edit_name, &naming))
        return;
    const char *problem = which == DEAD_LETTER && *naming.name
                              ? destination_of(ex->server, naming.name).reason
                              : NULL;
    if (problem)
        say(ex, "Saved, but mail to %s would be refused now: %s.\n", naming.name, problem);
}

static MAY_YIELD void say_mail_statistics(struct exec *ex)
{
    char text[8000] = "";
    FILE *out = fmemopen(text, sizeof text - 1, "w");
    if (!out)
        return;
    traffic_print(out);
    fclose(out);
    terminal_write(ex->terminal, text, strlen(text));
}

static MAY_YIELD void say_queues(struct exec *ex)
{
    struct fs *fs = ex->server->fs;
    for (char spool[NAME_SIZE] = ""; spools_next(fs, SPOOL_QUEUES, spool);) {
        struct usage usage;
        spool_usage(fs, spool, &usage, &(struct error){0});
        unsigned count = (unsigned)usage.files;
        const char *trouble = forwarder_trouble(spool);
        say(ex, "Waiting for %s: %u message%s%s%s\n", name_body(spool), count, plural(count),
            trouble ? "; " : "", trouble ? trouble : "");
    }
}

static const char *or_none(const char *name)
{
    return *name ? name : "none";
}

static MAY_YIELD void show_status(struct exec *ex, unsigned parameter)
{
    if (!scan_end(ex->line))
        return;
    struct fs *fs = ex->server->fs;
    const struct mail_parameters *mail = &fs_parameters(fs)->mail;
    say(ex,
        "Mail system is %s. Forwarding is %s.\nRegistry: %s\nDead-letter: %s\n"
        "Distribution-lists: %s\nGrapevine: %s\n",
        facility_is_on(fs, FACILITY_MAIL_SYSTEM) ? "enabled" : "disabled",
        facility_is_on(fs, FACILITY_MAIL_FORWARDING) ? "enabled" : "disabled",
        our_registry(ex->server), or_none(mail->dead_letter), or_none(mail->list_directory),
        or_none(mail->grapevine));
    say_queues(ex);
    say_mail_statistics(ex);
}

static MAY_YIELD void reset_statistics(struct exec *ex, unsigned parameter)
{
    struct error err;
    scan_noise(ex->line, "mail statistics");
    if (!scan_end_confirmed(ex->line) ||
        !(user_require_wheel(ex->user, "do that", &err) || exec_report(ex, &err)))
        return;
    if (traffic_reset(ex->server, &err) || exec_report(ex, &err))
        actor_log(&ex->actor, "reset", "the mail statistics");
}

const struct command mail_subcommands[] = {
    {"Dead-letter", set_name, "NAME: gets what cannot be returned", .parameter = DEAD_LETTER},
    {"Disable", .next = mail_facilities, .parameter = TURN_OFF, .help = "System or Forwarding"},
    {"Distribution-lists", set_name, "DIRECTORY: holds NAME.dl", .parameter = LIST_DIRECTORY},
    {"Enable", .next = mail_facilities, .help = "the same"},
    {"Grapevine", set_name, "SERVER: takes all that is not local", .parameter = GRAPEVINE},
    {"Quit", exec_leave_processor, .help = "back to the Executive"},
    {"Registry", set_name, "NAME: Ada.NAME is then our Ada", .parameter = REGISTRY},
    {"Reset", reset_statistics, .help = "the statistics"},
    {"Status", show_status, .help = "settings, queues and statistics"},
    {0},
};

void do_mail(struct exec *ex, unsigned parameter)
{
    if (scan_end(ex->line))
        exec_processor(ex, mail_subcommands);
}

/* Delete, Rename, Type and DskStat. */
#include "base/text.h"
#include "fs/files/access.h"
#include "fs/files/modify.h"
#include "fs/files/retrieve.h"
#include "fs/fs.h"
#include "server/executive/commands.h"
#include "server/executive/designators.h"
#include "server/executive/slashes.h"

#include <inttypes.h>

struct deletion {
    bool is_confirmed, keeps;
    unsigned versions_to_keep;

    /* What counting the versions of one name last showed, and until when that will do. */
    char stem[NAME_SIZE];
    unsigned oldest_kept;
    micros count_again_at;
};

static MAY_YIELD void confirm_all(struct exec *ex, unsigned parameter)
{
    scan_noise(ex->line, "all deletes automatically");
    if (scan_end(ex->line))
        ((struct deletion *)ex->work)->is_confirmed = true;
}

static MAY_YIELD void keep_versions(struct exec *ex, unsigned parameter)
{
    struct deletion *deletion = ex->work;
    int64_t count;
    if (!scan_number(ex->line, (struct field_rules){.noise = "# of versions"}, 0, HIGHEST_VERSION,
                     &count) ||
        !scan_end(ex->line))
        return;
    deletion->keeps = true;
    deletion->versions_to_keep = (unsigned)count;
}

const struct command delete_subcommands[] = {
    {"Confirm", confirm_all, .help = "do not ask about each file"},
    {"Keep", keep_versions, .help = "N: delete all but the newest N versions"},
    {0},
};

/* Others may delete versions meanwhile, so they are counted again for each file. With many to keep
 * that would be most of the work, and it is then held to a tenth of the time. */
static bool is_kept(struct exec *ex, struct deletion *deletion, const struct file_info *file)
{
    enum { FEW_VERSIONS = 16 };
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    micros began = clock_monotonic();
    if (deletion->versions_to_keep <= FEW_VERSIONS || began >= deletion->count_again_at ||
        !text_same(stem, deletion->stem)) {
        text_copy(deletion->stem, sizeof deletion->stem, stem);
        deletion->oldest_kept = file_oldest_of_newest(ex->user, stem, deletion->versions_to_keep);
        deletion->count_again_at = began + 10 * (clock_monotonic() - began);
    }
    return name_version(file->name) >= deletion->oldest_kept;
}

void do_delete(struct exec *ex, unsigned parameter)
{
    struct designators files;
    struct deletion deletion = {0};
    if (!scan_designators(ex, &files, "files", false) ||
        (files.wants_subcommands && !exec_subcommands(ex, delete_subcommands, &deletion)))
        return;
    ex->tally.verb = "deleted";
    for (struct file_info file;
         next_designated(ex, &files, deletion.keeps ? VERSION_ALL : VERSION_LOWEST, &file);) {
        if (is_kept(ex, &deletion, &file))
            continue;
        say_file_name(ex, &files, &file);
        struct error err;
        /* It asks even when it will refuse, so that answers typed ahead stay with their files. */
        if (deletion.is_confirmed ? terminal_is_attended(ex->terminal)
                                  : exec_confirm_file(ex, file.name))
            exec_count(ex, file.name, file_delete(ex->user, &file, &err), &err);
        terminal_start_line(ex->terminal);
    }
}

static enum completion add_old_body(const struct field_rules *rules, const char *text, char *rest)
{
    text_copy(rest, FIELD_SIZE, rules->context);
    return COMPLETION_WHOLE;
}

static MAY_YIELD bool scan_spec(struct exec *ex, const struct field_rules *rules,
                                enum version_kind fallback, struct file_spec *spec)
{
    char text[FIELD_SIZE];
    struct error err;
    if (!scan_field(ex->line, rules, text))
        return false;
    slashes_to_file_name(ex, text);
    return spec_parse(text, ex->directory, (struct version){fallback, 0}, spec, &err) ||
           exec_reject(ex, &err);
}

void do_rename(struct exec *ex, unsigned parameter)
{
    struct field_rules old = file_name_rules(ex, NULL);
    struct file_spec from, to;
    struct file_info file;
    struct error err;
    char stem[NAME_SIZE];
    if (!scan_spec(ex, &old, VERSION_HIGHEST, &from) ||
        !(file_look_up(ex->user, &from, &file, &err) || exec_reject(ex, &err)))
        return;
    name_stem(file.name, stem);
    struct field_rules new = {.noise = "to be",
                              .help = "new name; ESC adds the old one",
                              .complete = add_old_body,
                              .context = name_body(stem)};
    if (scan_spec(ex, &new, VERSION_NEXT, &to) && scan_end(ex->line) &&
        (file_rename(ex->user, &file, &to, &err) || exec_report(ex, &err)))
        say(ex, "Renamed to %s.\n", file.name);
}

struct typing {
    size_t bytes_shown;
    bool after_cr, has_ended;
};

static MAY_YIELD bool wants_more_text(struct exec *ex)
{
    return terminal_may_go_on(ex->terminal) && !terminal_is_far_behind(ex->terminal);
}

/* Lines may end as an Alto's do, or as a modern computer's. */
static MAY_YIELD void type_text(struct exec *ex, const uint8_t *bytes, size_t length,
                                struct typing *typing)
{
    enum { LONGEST_PIECE = 1024 };
    for (size_t at = 0; at < length && wants_more_text(ex);) {
        size_t plain = 0;
        while (at + plain < length && plain < LONGEST_PIECE && bytes[at + plain] != '\r' &&
               bytes[at + plain] != '\n')
            plain++;
        if (plain > 0)
            terminal_write(ex->terminal, (const char *)bytes + at, plain);
        else if (bytes[at] == '\r' || !typing->after_cr)
            say(ex, "\n");
        typing->after_cr = plain == 0 && bytes[at] == '\r';
        at += MAX(plain, 1);
        typing->bytes_shown += MAX(plain, 1);
    }
}

/* Goes on from what has been shown, to the end or until the user has fallen far behind. */
static MAY_YIELD bool type_some(struct exec *ex, struct file_info *file, struct typing *typing,
                                struct error *err)
{
    struct file_info before = *file;
    struct retrieval *retrieval = retrieval_open(ex->user, file, err);
    if (!retrieval)
        return false;
    bool read = typing->bytes_shown == 0 || same_pages(file, &before) ||
                error_set(err, FAULT_BUSY, "%s has changed", file->name);
    const uint8_t *bytes;
    for (size_t at = 0, length = 0;
         read && !typing->has_ended && at <= typing->bytes_shown && wants_more_text(ex) &&
         (read = retrieval_next(retrieval, &bytes, &length, err));
         at += length) {
        size_t skipped = MIN(typing->bytes_shown - at, length);
        typing->has_ended = length == 0;
        if (skipped < length)
            type_text(ex, bytes + skipped, length - skipped, typing);
    }
    retrieval_close(retrieval);
    return read;
}

/* The file is closed while the user reads, so that others can change it. */
static MAY_YIELD bool type_file(struct exec *ex, struct file_info *file, struct error *err)
{
    for (struct typing typing = {0}; !typing.has_ended && terminal_is_attended(ex->terminal);) {
        if (!type_some(ex, file, &typing, err))
            return typing.bytes_shown > 0 && error_prefix(err, "The rest is not shown");
        terminal_catch_up(ex->terminal);
    }
    return true;
}

void do_type(struct exec *ex, unsigned parameter)
{
    struct designators files;
    if (!scan_designators(ex, &files, "files", false))
        return;
    for (struct file_info file; next_designated(ex, &files, VERSION_HIGHEST, &file);) {
        const struct file_spec *spec = &files.listing.spec;
        if (files.count > 1 || spec->has_stars || spec->version.kind == VERSION_ALL)
            say(ex, "%s:\n", file.name);
        struct error err;
        if (!type_file(ex, &file, &err))
            exec_report(ex, &err);
        terminal_start_line(ex->terminal);
    }
}

void do_dskstat(struct exec *ex, unsigned parameter)
{
    if (!scan_end(ex->line))
        return;
    struct fs_status status;
    struct account account;
    struct usage usage;
    struct error err;
    if (!fs_status(ex->server->fs, &status, &err) ||
        !account_examine(ex->user, ex->user->connected, &account, &err) ||
        !account_usage(ex->server->fs, account.name, &usage, &err)) {
        exec_report(ex, &err);
        return;
    }
    say(ex, "%" PRIu64 " pages used out of %" PRIu32 " in directory <%s>.\n", usage.pages,
        account.disk_limit, account.name);
    say(ex, "%" PRIu64 " pages used, %" PRIu64 " left in the system.\n", status.usage.pages,
        status.free_pages);
}

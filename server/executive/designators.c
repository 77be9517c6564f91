/* Reads lists of file names, completes them, and goes through the files that they match. */
#include "server/executive/designators.h"

#include "base/text.h"
#include "fs/files/deleted.h"
#include "server/executive/slashes.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static size_t common_length(const char *a, const char *b)
{
    size_t length = 0;
    while (a[length] && toupper((unsigned char)a[length]) == toupper((unsigned char)b[length]))
        length++;
    return length;
}

static MAY_YIELD bool start(struct listing *listing, bool of_deleted, const struct exec *ex,
                            const struct file_spec *spec, struct error *err)
{
    return (of_deleted ? deleted_listing_start : listing_start)(listing, ex->user, spec, err);
}

static MAY_YIELD bool next(struct listing *listing, bool of_deleted, struct file_info *file,
                           struct error *err)
{
    return (of_deleted ? deleted_listing_next : listing_next)(listing, file, err);
}

static MAY_YIELD enum completion complete_name(const struct exec *ex, bool of_deleted,
                                               const char *text, char *rest)
{
    if (strpbrk(text, "*!"))
        return COMPLETION_WHOLE;
    char pattern[FIELD_SIZE + 1], shared[NAME_SIZE] = "", stem[NAME_SIZE];
    text_format(pattern, sizeof pattern, "%s*", text);
    slashes_to_file_name(ex, pattern);
    struct file_spec spec;
    struct listing listing;
    struct error err;
    if (!spec_parse(pattern, ex->directory, (struct version){VERSION_ALL, 0}, &spec, &err) ||
        !start(&listing, of_deleted, ex, &spec, &err))
        return COMPLETION_NONE;
    size_t typed = strlen(spec.stem) - 1;
    bool is_unique = true;
    for (struct file_info file;
         (is_unique || strlen(shared) > typed) && next(&listing, of_deleted, &file, &err);) {
        name_stem(file.name, stem);
        if (!*shared)
            text_copy(shared, sizeof shared, stem);
        is_unique = is_unique && text_same(shared, stem);
        shared[common_length(shared, stem)] = '\0';
        if (is_unique) /* those that are passed over could change nothing */
            listing_skip_versions(&listing, file.name);
        else
            listing_skip_prefix(&listing, file.name, shared);
    }
    if (!*shared)
        return COMPLETION_NONE;
    text_copy(rest, FIELD_SIZE, shared + typed);
    return is_unique ? COMPLETION_WHOLE : COMPLETION_PARTIAL;
}

static MAY_YIELD enum completion complete_file_name(const struct field_rules *rules,
                                                    const char *text, char *rest)
{
    return complete_name(rules->context, false, text, rest);
}

static MAY_YIELD enum completion complete_deleted_name(const struct field_rules *rules,
                                                       const char *text, char *rest)
{
    return complete_name(rules->context, true, text, rest);
}

struct field_rules file_name_rules(struct exec *ex, const char *noise)
{
    return (struct field_rules){
        .noise = noise, .help = "file name", .complete = complete_file_name, .context = ex};
}

static MAY_YIELD bool scan_one(struct exec *ex, struct designators *files, const char *noise,
                               bool for_listing)
{
    struct field_rules rules = file_name_rules(ex, files->count ? NULL : noise);
    rules.is_optional = for_listing || files->count > 0;
    if (files->are_deleted)
        rules.complete = complete_deleted_name;
    char text[FIELD_SIZE];
    if (!scan_field(ex->line, &rules, text))
        return false;
    files->wants_subcommands = text_ends_with(text, ",") || (files->wants_subcommands && !*text);
    if (text_ends_with(text, ","))
        text[strlen(text) - 1] = '\0';
    if (!*text)
        return true;
    if (files->count == MOST_DESIGNATORS)
        return scan_reject(ex->line, "Ten names at most.");
    slashes_to_file_name(ex, text);
    if (for_listing && text_ends_with(text, ">"))
        text_append(text, sizeof text, "*");
    struct file_spec spec;
    struct error err;
    if (!spec_parse(text, ex->directory, (struct version){VERSION_ALL, 0}, &spec, &err))
        return exec_reject(ex, &err);
    return text_copy(files->texts[files->count++], FIELD_SIZE, text);
}

static MAY_YIELD bool scan_all(struct exec *ex, struct designators *files, const char *noise,
                               bool for_listing)
{
    do
        if (!scan_one(ex, files, noise, for_listing))
            return false;
    while (!scan_had_return(ex->line));
    if (files->count == 0 && !for_listing)
        return scan_reject(ex->line, NULL);
    if (files->count == 0)
        text_copy(files->texts[files->count++], FIELD_SIZE, "*");
    if (!text_ends_with(ex->line->wanted, " "))
        line_show(ex->line, " "); /* as the original did */
    return scan_end(ex->line);
}

bool scan_designators(struct exec *ex, struct designators *files, const char *noise,
                      bool for_listing)
{
    *files = (struct designators){0};
    return scan_all(ex, files, noise, for_listing);
}

bool scan_deleted_designators(struct exec *ex, struct designators *files, bool for_listing)
{
    *files = (struct designators){.are_deleted = true};
    return scan_all(ex, files, "deleted files", for_listing);
}

static MAY_YIELD void report_on(struct exec *ex, const struct designators *files, struct error *err)
{
    if (err->fault == FAULT_NOT_FOUND && files->count > 1)
        error_format_prefix(err, "%s", files->texts[files->next - 1]);
    if (err->fault != FAULT_NONE)
        exec_report(ex, err);
    if (err->fault == FAULT_NOT_FOUND && !files->are_deleted)
        point_to_subdirectory(ex, files->texts[files->next - 1]);
}

static MAY_YIELD bool next_in_backup(struct exec *ex, struct designators *files,
                                     struct file_info *file)
{
    for (; files->next < files->count && terminal_may_go_on(ex->terminal); files->next++) {
        struct file_spec spec;
        struct error err;
        bool is_first = files->cursor == 0;
        struct copy copy;
        if (spec_parse(files->texts[files->next], ex->directory, (struct version){VERSION_ALL, 0},
                       &spec, &err) &&
            backup_view_next(&ex->on_line, &spec, &files->cursor, &copy)) {
            *file = copy.file;
            return true;
        }
        ex->terminal->has_failed |= is_first;
        if (is_first)
            say(ex, "%s: File not found.\n", files->texts[files->next]);
        files->cursor = 0;
    }
    return false;
}

bool next_designated(struct exec *ex, struct designators *files, enum version_kind fallback,
                     struct file_info *file)
{
    if (ex->on_line.shelf && !files->are_deleted)
        return next_in_backup(ex, files, file);
    while (terminal_may_go_on(ex->terminal) && (files->is_listing || files->next < files->count)) {
        struct error err;
        struct file_spec spec;
        files->is_listing =
            files->is_listing || (spec_parse(files->texts[files->next++], ex->directory,
                                             (struct version){fallback, 0}, &spec, &err) &&
                                  start(&files->listing, files->are_deleted, ex, &spec, &err));
        if (files->is_listing && next(&files->listing, files->are_deleted, file, &err))
            return true;
        ex->tally.has_missed_some |=
            files->is_listing && files->listing.found > 0 && err.fault != FAULT_NONE;
        files->is_listing = false;
        report_on(ex, files, &err);
    }
    return false;
}

void say_file_name(struct exec *ex, struct designators *files, const struct file_info *file)
{
    char directory[NAME_SIZE];
    const char *body = name_body(file->name);
    text_from_bytes(directory, sizeof directory, file->name, (size_t)(body - file->name));
    if (!text_same(directory, files->heading))
        say(ex, "%s\n", directory);
    text_copy(files->heading, sizeof files->heading, directory);
    say(ex, "  %s", body);
}

/* A user's earlier copies in the backup, and the buttons that restore them. */
#include "base/text.h"
#include "fs/backup/own_files.h"
#include "fs/files/folders.h"
#include "server/storage/file_system.h"
#include "server/web/paged_table.h"

#include <stdlib.h>

/* Every pack is opened to find a file's copies, so with more than a few that waits for a click. */
enum { MOST_PACKS_TO_OPEN_UNASKED = 4, MOST_COPIES_UNASKED = 100 };

static const char head[] = "<th>Copy</th><th class=\"number wide\">Bytes</th><th>Written</th><th "
                           "class=\"wide\">Last backed up</th><th></th>";

static bool has_backup(const struct web_context *web, const char *name)
{
    char directory[ACCOUNT_NAME_SIZE];
    name_top_directory(name, directory);
    return fs_parameters(web->server->fs)->backup.last_run > 0 && user_owns(&web->user, directory);
}

static MAY_YIELD void open_form(struct web_context *web, const char *folder, const char *name)
{
    html(web,
         "<form method=\"post\" action=\"%r/backup/%p\" class=\"choices\">"
         "<input type=\"hidden\" name=\"token\" value=\"%s\"><input type=\"hidden\" name=\"name\" "
         "value=\"%s\">",
         path_of(folder).text, web->form_token, name);
}

static MAY_YIELD void put_row(struct web_context *web, const char *folder, const struct copy *copy)
{
    html(web, "<tr><td>%s</td><td class=\"number wide\">%n</td><td>",
         copy->file.name + strlen(folder), (uint64_t)copy->file.size);
    html_date(web, copy->file.written);
    html(web, "</td><td class=\"wide\">");
    html_date(web, copy->run_at);
    html(web, "</td><td>");
    open_form(web, folder, copy->file.name);
    html(web, "<button name=\"run\" value=\"%d\">Restore</button></form></td></tr>\n",
         (uint64_t)copy->run);
}

/* The first copy in that direction with another name, or another stem, than the one at `first`. */
static size_t end_of_group(const struct copy_list *copies, size_t first, size_t step, bool by_stem)
{
    char names[2][NAME_SIZE];
    size_t end = first;
    for (; end < copies->count; end += step) {
        struct copy copy = copy_list_get(copies, end);
        if (by_stem)
            name_stem(copy.file.name, names[end != first]);
        else
            text_copy(names[end != first], NAME_SIZE, copy.file.name);
        if (end != first && !text_same(names[0], names[1]))
            break;
    }
    return end;
}

static MAY_YIELD void put_rows(struct paged_table *table, const char *folder,
                               const struct copy_list *copies, size_t first, size_t end)
{
    for (size_t i = first; i < end && table_wants_more(table); i++) {
        struct copy copy = copy_list_get(copies, i);
        if (table_shows_next(table))
            put_row(table->web, folder, &copy);
    }
}

/* A file's highest version comes first. */
static MAY_YIELD void put_copies(struct paged_table table, const char *folder,
                                 const struct own_copies *found)
{
    struct web_context *web = table.web;
    const struct copy_list *copies = &found->copies;
    if (found->gap.fault != FAULT_NONE)
        html(web, "<p class=\"alert\">%s.</p>\n", found->gap.text);
    for (size_t first = 0, end; first < copies->count && table_wants_more(&table); first = end) {
        end = end_of_group(copies, first, 1, true);
        for (size_t last = end, start; last > first; last = start) {
            start = end_of_group(copies, last - 1, SIZE_MAX, false) + 1;
            put_rows(&table, folder, copies, start, last);
        }
    }
    table_end(&table, NULL, "The backup has no copy here that you may restore.");
    if (found->copies.count > 0)
        html(web, "<p>Restoring overwrites nothing. If the name is in use, the copy becomes its "
                  "next version.</p>\n");
}

static MAY_YIELD bool find_copies(struct web_context *web, const struct file_spec *spec,
                                  struct own_copies *found, struct error *err)
{
    return own_copies_find(&web->user, server_backups(),
                           &(struct backup_source){.spec = spec, .every_copy = true}, found, err) ||
           err->fault == FAULT_NOT_FOUND;
}

void html_file_copies(struct web_context *web, const char *name)
{
    const struct backups *backups = server_backups();
    char folder[NAME_SIZE];
    struct file_spec spec = {.version.kind = VERSION_ALL};
    folder_above(name, folder);
    name_stem(name, spec.stem);
    if (!has_backup(web, name))
        return;
    html(web, "<section><h2>Earlier copies</h2>\n");
    struct own_copies found = {0};
    struct error ignored; /* the page behind the link will tell of it */
    if (backups->use != BACKUP_IDLE ||
        folder_pack_count(backups->options.folder) > MOST_PACKS_TO_OPEN_UNASKED ||
        !find_copies(web, &spec, &found, &ignored) || found.copies.count > MOST_COPIES_UNASKED)
        html(web,
             "<a class=\"button\" href=\"%r/backup/%p?file=%p\">Show all its copies in the "
             "backup</a>",
             path_of(folder).text, name_body(spec.stem));
    else
        put_copies((struct paged_table){web, head, .page = 1}, folder, &found);
    html(web, "</section>\n");
    own_copies_free(&found);
}

void html_backup_link(struct web_context *web, const char *folder)
{
    if (has_backup(web, folder))
        html(web,
             "<section><h2>Earlier copies</h2><p>The backup keeps this folder's files as they were "
             "on earlier nights.</p>\n"
             "<a class=\"button\" href=\"%r/backup/%p\">Show earlier copies</a></section>\n",
             path_of(folder).text);
}

static MAY_YIELD bool find_folder(struct web_context *web, char folder[NAME_SIZE],
                                  struct error *err)
{
    struct place place;
    if (!place_find("<", web->rest, &place, err) || !place_as_folder(&place, folder, err))
        return false;
    return folder[1] || error_set(err, FAULT_NOT_FOUND, "Choose one of your directories first");
}

static MAY_YIELD void put_nights(struct web_context *web, const char *folder,
                                 const struct own_copies *found)
{
    html(web, "<section><h2>The whole folder</h2>\n");
    open_form(web, folder, "*");
    html(web, "<label>As it was on <select name=\"run\">");
    for (const struct kept_run *run = found->runs; run < found->runs + found->run_count; run++)
        html(web, "<option value=\"%d\">%s</option>", (uint64_t)run->number,
             format_date(run->ended, "%Y-%m-%d %H:%M").text);
    html(web, "</select></label><button>Restore all</button></form></section>\n");
}

bool show_backup(struct web_context *web, struct error *err)
{
    char folder[NAME_SIZE], file[2 * NAME_SIZE];
    http_field(web->request.query, "file", file, sizeof file);
    char name[3 * NAME_SIZE];
    struct file_spec spec;
    struct own_copies found = {0};
    bool is_found = find_folder(web, folder, err) &&
                    text_format(name, sizeof name, "%s%s!*", folder, *file ? file : "*") &&
                    spec_parse(name, "", (struct version){VERSION_ALL, 0}, &spec, err) &&
                    find_copies(web, &spec, &found, err);
    if (is_found) {
        page_open(web, 200, "Earlier copies");
        html(web, "<section>");
        html_name_bar(web, folder);
        put_copies(table_start(web, head, "file"), folder, &found);
        html(web, "</section>\n");
    }
    if (is_found && !*file && found.copies.count > 0)
        put_nights(web, folder, &found);
    own_copies_free(&found);
    return is_found;
}

static bool keep_line(void *lines, const char *line)
{
    write_bytes(lines, line, strlen(line));
    write_u8(lines, '\n');
    return true;
}

bool take_restore(struct web_context *web, struct error *err)
{
    char form[FORM_SIZE], name[2 * NAME_SIZE], text[16], folder[NAME_SIZE];
    if (!web_read_checked_form(web, form, err))
        return false;
    http_field(form, "name", name, sizeof name);
    http_field(form, "run", text, sizeof text);
    uint64_t run;
    struct file_spec spec;
    if (!find_folder(web, folder, err) ||
        !spec_parse(name, folder, (struct version){VERSION_ALL, 0}, &spec, err))
        return false;
    if (!text_to_number(text, 10, UINT32_MAX, &run) || run == 0)
        return error_set(err, FAULT_INVALID, "The form must give the number of a backup run");

    struct writer lines = writer_growing();
    struct restore_summary summary;
    bool done = own_copies_restore(&web->user, server_backups(),
                                   &(struct backup_source){.spec = &spec, .run = (uint32_t)run},
                                   &(struct reporter){keep_line, &lines}, &summary, err);
    write_u8(&lines, 0);
    if (summary.matched > 0) {
        page_open(web, done ? 200 : 500, "Restored");
        html(web, "<section>");
        html_name_bar(web, folder);
        html(web,
             "<p class=\"alert\" role=\"status\">%n restored; %n needed no restoring.</p>\n<p "
             "class=\"lines\">%s</p></section>\n",
             summary.restored, summary.matched - summary.restored - summary.failed,
             (const char *)lines.bytes);
    }
    free(lines.bytes);
    return done;
}

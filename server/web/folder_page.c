/* The pages that list files: a folder, and what a search finds. */
#include "base/text.h"
#include "fs/files/access.h"
#include "fs/files/folders.h"
#include "fs/files/listing.h"
#include "server/web/paged_table.h"

static const char head[] = "<th>Name</th><th class=\"number\">Bytes</th><th>Created</th><th "
                           "class=\"wide\">Author</th><th class=\"wide\"></th>";

static MAY_YIELD void put_row(struct web_context *web, const struct folder_entry *entry,
                              bool with_whole_name)
{
    const struct file_info *file = &entry->file;
    struct path path = folder_entry_path(&web->user, entry);
    char above[NAME_SIZE];
    folder_above(file->name, above);
    if (entry->is_folder) {
        html(web,
             "<tr><td colspan=\"5\"><a class=\"folder\" href=\"%r/files/%p/\">%s</a></td></tr>\n",
             path.text, basename(path.text));
        return;
    }
    html(web, "<tr><td><a href=\"%r/files/%p\">%s%s</a><span class=\"version\">!%d</span></td>",
         path.text, with_whole_name ? above : "", basename(plain_path_of(file->name).text),
         (uint64_t)name_version(file->name));
    html(web, "<td class=\"number\">%n</td><td>", (uint64_t)file->size);
    html_date(web, file->content.created);
    html(web, "</td><td class=\"wide\">%s</td><td class=\"wide\">", file->author);
    if (access_allowed(&web->user, file, ACCESS_READ))
        html(web, "<a href=\"%r/download/%p\">Download</a>", path_of(file->name).text);
    html(web, "</td></tr>\n");
}

static MAY_YIELD bool may_store_in(struct web_context *web, const char *folder)
{
    char probe[NAME_SIZE];
    return folder[1] && text_format(probe, sizeof probe, "%sx!1", folder) &&
           access_check_create(&web->user, probe, &(struct error){0});
}

static MAY_YIELD void put_upload_form(struct web_context *web, const char *folder)
{
    html(web,
         "<section><h2>Store files here</h2>\n<form method=\"post\" action=\"%r/files/%p\" "
         "enctype=\"multipart/form-data\" class=\"upload\">"
         "<input type=\"hidden\" name=\"token\" value=\"%s\">\n"
         "<label>Sub-directory <input name=\"under\" placeholder=\"none\" size=\"12\"></label>\n"
         "<label><input type=\"checkbox\" name=\"text\"> Give text the Alto's line ends</label>\n"
         "<input type=\"file\" name=\"file\" aria-label=\"Files\" multiple required>\n"
         "<button>Store</button></form></section>\n",
         path_of(folder).text, web->form_token);
}

static MAY_YIELD bool show_folder(struct web_context *web, const char *folder, struct error *err)
{
    page_open(web, 200, folder[1] ? folder : "Directories");
    html(web, "<section>");
    if (folder[1])
        html_name_bar(web, folder);
    else
        html(web, "<h1>Directories</h1>\n");
    struct paged_table table = table_start(web, head, NULL);
    struct folder_listing listing;
    struct folder_entry entry;
    folder_start(&listing, &web->user, folder);
    if (table_resumes(&table, true))
        folder_resume_after(&listing, table.after);
    while (table_wants_more(&table) && folder_next(&listing, &entry, err))
        if (table_shows_file(&table, &entry.file))
            put_row(web, &entry, false);
    bool is_sound = table_end(&table, err, "There are no files here that you may see.");
    if (folder[1] && table.rows > 0)
        html(web, "<a class=\"button\" href=\"%r/zip/%p\">Download as a zip</a>",
             path_of(folder).text);
    bool may_store = may_store_in(web, folder);
    if (may_store && strchr(folder, '>')[1])
        html_change_buttons(web, path_of(folder).text);
    html(web, "</section>\n");
    if (may_store)
        put_upload_form(web, folder);
    if (folder[1]) {
        html_deleted_link(web, folder, may_store);
        html_backup_link(web, folder);
    }
    return is_sound;
}

bool show_files(struct web_context *web, struct error *err)
{
    struct place place;
    char folder[NAME_SIZE], url[sizeof(struct url) + 8];
    struct error ignored;
    if (!place_find_either_way(&web->user, "<", web->rest, &place, err))
        return false;
    if (text_ends_with(web->request.path, "/"))
        return place_as_folder(&place, folder, err) && folder_exists(&web->user, folder, err) &&
               show_folder(web, folder, err);
    if (show_file(web, &place, err))
        return true;
    if (web->is_page_open || !place_as_folder(&place, folder, &ignored) ||
        !folder_exists(&web->user, folder, &ignored))
        return false;
    text_format(url, sizeof url, "/files/%s", url_of(path_of(folder).text).text);
    page_redirect(web, url, NULL, "");
    return true;
}

/* Words are found anywhere in a name, in order. What begins with < is a pattern as it stands. */
static bool pattern_for(const char *query, struct file_spec *spec, struct error *err)
{
    char pattern[NAME_SIZE] = "<*";
    bool fits = true;
    for (const char *at = query; *query != '<' && *at; at++)
        fits = fits && (strchr(" *", *at) ? text_append(pattern, sizeof pattern, "*")
                        : *at == '>'      ? text_append(pattern, sizeof pattern, ">")
                                          : stem_append_path(pattern, sizeof pattern, at, 1));
    if (*query == '<')
        fits = text_copy(pattern, sizeof pattern, query);
    if ((*query != '<' || text_ends_with(query, ">")) && !strchr(query, '!'))
        fits = fits && text_append(pattern, sizeof pattern, "*");
    return (fits || error_set(err, FAULT_BAD_NAME, "That is longer than any name")) &&
           spec_parse(pattern, "", (struct version){VERSION_HIGHEST, 0}, spec, err);
}

bool show_search(struct web_context *web, struct error *err)
{
    char query[PATH_SIZE];
    http_field(web->request.query, "q", query, sizeof query);
    struct file_spec spec;
    struct listing listing;
    if (!pattern_for(query, &spec, err) || !listing_start(&listing, &web->user, &spec, err))
        return false;
    page_open(web, 200, query);
    html(web, "<section><h1>Files like %s</h1>\n", query);
    struct paged_table table = table_start(web, head, "q");
    struct folder_entry entry = {0};
    listing.is_newest_first = true;
    if (table_resumes(&table, false))
        listing_resume_after(&listing, table.after);
    while (table_wants_more(&table) && listing_next(&listing, &entry.file, err))
        if (table_shows_file(&table, &entry.file))
            put_row(web, &entry, true);
    bool is_sound = table_end(&table, listing.denial.fault ? NULL : err,
                              "No file that you may see has such a name.");
    html(web, "</section>\n");
    return is_sound;
}

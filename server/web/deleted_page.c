/* The page of a folder's deleted files, and its Undelete and Expunge buttons. */
#include "base/text.h"
#include "fs/files/deleted.h"
#include "server/web/paged_table.h"

/* Lists the deleted files of sub-folders too, since a folder vanishes with its last file. */
static MAY_YIELD bool start_listing(struct web_context *web, const char *folder,
                                    struct listing *listing, struct error *err)
{
    struct file_spec spec = {.version.kind = VERSION_ALL, .has_stars = true};
    return (text_format(spec.stem, sizeof spec.stem, "%s*", folder) ||
            error_set(err, FAULT_BAD_NAME, "Name too long")) &&
           deleted_listing_start(listing, &web->user, &spec, err);
}

/* Someone who may not store in a folder has seldom deleted anything there, so only the first few
 * are looked at for them. */
void html_deleted_link(struct web_context *web, const char *folder, bool may_store)
{
    enum { FEW_FILES = 256 };
    struct listing listing;
    struct error ignored; /* the folder's own page has reported any that matters */
    if (!*web->user.name || !start_listing(web, folder, &listing, &ignored))
        return;
    listing.most_examined = may_store ? 0 : FEW_FILES;
    if (deleted_listing_next(&listing, &(struct file_info){0}, &ignored))
        html(web,
             "<section><h2>Deleted files</h2><p>Some files that were deleted or overwritten here "
             "can still be brought back.</p>\n<a class=\"button\" href=\"%r/deleted/%p\">Show "
             "deleted files</a></section>\n",
             path_of(folder).text);
}

static MAY_YIELD void open_form(struct web_context *web, const char *folder,
                                const struct file_info *file)
{
    html(web,
         "<form method=\"post\" action=\"%r/deleted/%p\" class=\"choices\">"
         "<input type=\"hidden\" name=\"token\" value=\"%s\">"
         "<input type=\"hidden\" name=\"name\" value=\"%s\">"
         "<input type=\"hidden\" name=\"id\" value=\"%d\">",
         path_of(folder).text, web->form_token, file->name, file->generation);
}

static MAY_YIELD void put_row(struct web_context *web, const char *folder,
                              const struct file_info *file)
{
    char stem[NAME_SIZE];
    name_stem(file->name, stem);
    html(web,
         "<tr><td>%s<span class=\"version\">!%d</span></td><td class=\"number wide\">%n</td><td>",
         stem + (folder[1] ? strlen(folder) : 0), (uint64_t)name_version(file->name),
         (uint64_t)file->size);
    html_date(web, file->deleted_at);
    html(web, "</td><td>");
    open_form(web, folder, file);
    html(web, "<button name=\"action\" value=\"undelete\">Undelete</button>"
              "<button name=\"action\" value=\"ask\">Expunge</button></form></td></tr>\n");
}

static MAY_YIELD void put_heading(struct web_context *web, const char *folder)
{
    page_open(web, 200, "Deleted files");
    html(web, "<section>");
    if (folder[1])
        html_name_bar(web, folder);
    else
        html(web, "<h1>All directories</h1>\n");
}

/* The rest of the section that put_heading() began. */
static MAY_YIELD bool put_table(struct web_context *web, const char *folder,
                                struct listing *listing, struct error *err)
{
    struct paged_table table = table_start(
        web, "<th>Deleted file</th><th class=\"number wide\">Bytes</th><th>Deleted</th><th></th>",
        NULL);
    listing->is_newest_first = true;
    if (table_resumes(&table, false))
        deleted_listing_resume_after(listing, table.after, table.after_id);
    for (struct file_info file;
         table_wants_more(&table) && deleted_listing_next(listing, &file, err);)
        if (table_shows_file(&table, &file))
            put_row(web, folder, &file);
    bool is_sound =
        table_end(&table, err, "There are no deleted files here that you may bring back.");
    html(web, "</section>\n");
    return is_sound;
}

static MAY_YIELD bool find_folder(struct web_context *web, char folder[NAME_SIZE],
                                  struct listing *listing, struct error *err)
{
    struct place place;
    if (!place_find("<", web->rest, &place, err) || !place_as_folder(&place, folder, err))
        return false;
    return start_listing(web, folder, listing, err);
}

bool show_deleted(struct web_context *web, struct error *err)
{
    char folder[NAME_SIZE];
    struct listing listing;
    if (!find_folder(web, folder, &listing, err))
        return false;
    put_heading(web, folder);
    return put_table(web, folder, &listing, err);
}

/* A script has no id to give. It gets the highest version, and of those the one deleted last. */
static MAY_YIELD bool find_chosen(struct web_context *web, const char *form, bool needs_id,
                                  struct file_info *file, struct error *err)
{
    char name[2 * NAME_SIZE], text[32];
    http_field(form, "name", name, sizeof name);
    http_field(form, "id", text, sizeof text);
    uint64_t id = 0;
    struct file_spec spec;
    struct listing listing;
    needs_id |= *text || strchr(name, '*');
    if (*name != '<' || (needs_id && !text_to_number(text, 10, UINT64_MAX, &id)))
        return error_set(err, FAULT_INVALID, "The form must give a file's full name and its id");
    if (!spec_parse(name, "", (struct version){VERSION_ALL, 0}, &spec, err) ||
        !deleted_listing_start(&listing, &web->user, &spec, err))
        return false;
    listing.is_newest_first = true;
    if (needs_id)
        deleted_listing_narrow(&listing, id);
    while (deleted_listing_next(&listing, file, err))
        if (!needs_id || file->generation == id)
            return true;
    return (err->fault == FAULT_NONE || err->fault == FAULT_NOT_FOUND) &&
           error_set(err, FAULT_NOT_FOUND, "%s is no longer among the deleted files", name);
}

static MAY_YIELD void ask_before_expunging(struct web_context *web, const char *folder,
                                           const struct file_info *file)
{
    put_heading(web, folder);
    html(web, "<p class=\"alert\">Expunge %s, which was deleted on ", file->name);
    html_date(web, file->deleted_at);
    html(web, "? It can never be undeleted after that.</p>\n");
    open_form(web, folder, file);
    html(web,
         "<button name=\"action\" value=\"expunge\">Expunge</button>"
         "<a href=\"%r/deleted/%p\">Keep it</a></form></section>\n",
         path_of(folder).text);
}

static MAY_YIELD bool undelete(struct web_context *web, const char *folder,
                               const struct file_info *deleted, struct error *err)
{
    struct file_info file = *deleted;
    if (!file_undelete(&web->user, &file, err))
        return false;
    put_heading(web, folder);
    html(web, "<p class=\"alert\" role=\"status\">");
    if (!text_same(file.name, deleted->name))
        html(web, "%s is in use. ", deleted->name);
    html(web, "Undeleted as <a href=\"%r/files/%p\">%s</a>.</p>\n", path_of(file.name).text,
         file.name);
    return true;
}

static MAY_YIELD bool expunge(struct web_context *web, const char *folder,
                              const struct file_info *file, struct error *err)
{
    if (!file_expunge(&web->user, file, err))
        return false;
    put_heading(web, folder);
    html(web, "<p class=\"alert\" role=\"status\">Expunged %s.</p>\n", file->name);
    return true;
}

bool take_deleted_choice(struct web_context *web, struct error *err)
{
    char form[FORM_SIZE], action[16], folder[NAME_SIZE];
    struct listing listing;
    struct file_info file;
    if (!web_read_checked_form(web, form, err))
        return false;
    http_field(form, "action", action, sizeof action);
    if (!find_folder(web, folder, &listing, err) ||
        !find_chosen(web, form, !text_same(action, "undelete"), &file, err))
        return false;
    if (text_same(action, "ask")) {
        ask_before_expunging(web, folder, &file);
        return true;
    }
    bool done = text_same(action, "undelete") ? undelete(web, folder, &file, err)
                : text_same(action, "expunge")
                    ? expunge(web, folder, &file, err)
                    : error_set(err, FAULT_INVALID, "The action must be undelete or expunge");
    return done && put_table(web, folder, &listing, err);
}

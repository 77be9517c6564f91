/* The page of one file: its attributes and its versions. */
#include "base/text.h"
#include "fs/files/access.h"
#include "fs/files/listing.h"
#include "server/web/paged_table.h"

static MAY_YIELD void put_groups(struct web_context *web, const char *right, group_set groups)
{
    const struct parameters *parameters = fs_parameters(web->server->fs);
    html(web, "<dt>%s</dt><dd>%s%s%s", right, groups ? "" : "nobody",
         groups & GROUP_OWNER ? "Owner " : "", groups & GROUP_WORLD ? "World " : "");
    for (uint64_t group = 0; group < GROUP_COUNT; group++)
        if (groups & GROUP(group))
            html(web, "%n%s%s ", group, *parameters->group_names[group] ? ":" : "",
                 parameters->group_names[group]);
    html(web, "</dd>\n");
}

static MAY_YIELD void put_attributes(struct web_context *web, const struct file_info *file)
{
    static const char *const types[] = {"Unspecified", "Text", "Binary"};
    html(web, "<dl><dt>Type</dt><dd>%s", types[file->content.type]);
    if (file->content.type == TYPE_BINARY)
        html(web, ", %n-bit bytes", (uint64_t)file->content.byte_size);
    html(web, "</dd><dt>Size</dt><dd>%n bytes, %n pages</dd><dt>Author</dt><dd>%s</dd>\n",
         (uint64_t)file->size, (uint64_t)pages_for_size(file->size), file->author);
    const char *const titles[] = {"Created", "Written", "Read", "Backed up"};
    const int64_t dates[] = {file->content.created, file->written, file->read, file->backed_up};
    for (size_t i = 0; i < COUNT_OF(dates); i++) {
        html(web, "<dt>%s</dt><dd>", titles[i]);
        html_date(web, dates[i]);
        html(web, "</dd>\n");
    }
    put_groups(web, "May read", file->protection.read);
    put_groups(web, "May write", file->protection.write);
    put_groups(web, "May append", file->protection.append);
    html(web, "</dl>\n");
}

static MAY_YIELD void put_version(struct web_context *web, const struct file_info *file,
                                  bool is_chosen)
{
    html(web,
         "<tr class=\"%s\"><td><a href=\"%r/files/%p\">%s</a></td><td class=\"number\">%n</td><td>",
         is_chosen ? "chosen" : "", path_of(file->name).text, name_body(file->name),
         (uint64_t)file->size);
    html_date(web, file->content.created);
    html(web, "</td><td class=\"wide\">%s</td><td class=\"wide\">", file->author);
    if (access_allowed(&web->user, file, ACCESS_WRITE))
        html(web, "<a href=\"%r/delete/%p\">Delete version</a>", path_of(file->name).text);
    html(web, "</td></tr>\n");
}

static MAY_YIELD bool put_versions(struct web_context *web, const struct file_info *shown,
                                   struct error *err)
{
    struct file_spec spec = {.version.kind = VERSION_ALL};
    name_stem(shown->name, spec.stem);
    struct listing listing;
    if (!listing_start(&listing, &web->user, &spec, err))
        return false;
    listing.is_newest_first = true;
    html(web, "<section><h2>Versions</h2>");
    struct paged_table table = table_start(web, NULL, NULL);
    if (table_resumes(&table, false))
        listing_resume_after(&listing, table.after);
    for (struct file_info file; table_wants_more(&table) && listing_next(&listing, &file, err);)
        if (table_shows_file(&table, &file))
            put_version(web, &file, text_same(file.name, shown->name));
    bool is_sound = table_end(&table, err, "It has just been deleted or renamed.");
    html(web, "</section>\n");
    return is_sound;
}

bool web_look_up(struct web_context *web, const struct place *place, struct file_info *file,
                 struct error *err)
{
    struct file_spec spec;
    return place_as_file(place, VERSION_HIGHEST, &spec, err) &&
           file_look_up(&web->user, &spec, file, err);
}

bool show_file(struct web_context *web, const struct place *place, struct error *err)
{
    struct file_info file;
    if (!web_look_up(web, place, &file, err))
        return false;
    bool may_read = access_allowed(&web->user, &file, ACCESS_READ);
    bool is_old = file_newer_versions(&web->user, &file, 1) > 0;
    page_open(web, 200, file.name);
    html(web, "<section>");
    html_name_bar(web, file.name);
    put_attributes(web, &file);
    if (may_read)
        html(web, "<a class=\"button\" href=\"%r/download/%p\">Download</a>",
             path_of(file.name).text);
    if (access_allowed(&web->user, &file, ACCESS_WRITE))
        html_change_buttons(web, (is_old ? path_of : plain_path_of)(file.name).text);
    html(web, "</section>\n");
    if (!put_versions(web, &file, err))
        return false;
    html_file_copies(web, file.name);
    return !may_read || html_contents(web, &file, err);
}

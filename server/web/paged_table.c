/* Counts a list's rows, and writes the frame of its table and the links to its other pages. */
#include "server/web/paged_table.h"

#include "base/text.h"

enum { ROWS_PER_PAGE = 500 };

struct paged_table table_start(struct web_context *web, const char *head, const char *kept_field)
{
    char text[16];
    uint64_t page;
    http_field(web->request.query, "page", text, sizeof text);
    if (!text_to_number(text, 10, UINT32_MAX, &page) || page == 0)
        page = 1;
    return (struct paged_table){web, head, kept_field, .page = page};
}

static uint64_t rows_before(const struct paged_table *table)
{
    return (table->page - 1) * ROWS_PER_PAGE;
}

static bool has_next_page(const struct paged_table *table)
{
    return table->rows > rows_before(table) + ROWS_PER_PAGE;
}

bool table_shows_next(struct paged_table *table)
{
    if (table->rows++ == rows_before(table)) {
        html(table->web, table->head ? "<table><thead><tr>" : "<table>");
        if (table->head)
            html(table->web, table->head);
        html(table->web, table->head ? "</tr></thead><tbody>\n" : "<tbody>\n");
    }
    return table->rows > rows_before(table) && !has_next_page(table);
}

static bool is_files_name(const char *name)
{
    struct file_spec spec;
    struct error ignored;
    char whole[NAME_SIZE];
    return spec_parse(name, "<System>", (struct version){VERSION_ALL, 0}, &spec, &ignored) &&
           !spec.has_stars && spec.version.kind == VERSION_NUMBER &&
           name_compose(spec.stem, spec.version.number, whole, &ignored) &&
           strcmp(name, whole) == 0;
}

bool table_resumes(struct paged_table *table, bool has_folders)
{
    char id[24];
    http_field(table->web->request.query, "after", table->after, sizeof table->after);
    http_field(table->web->request.query, "id", id, sizeof id);
    bool is_folder = has_folders && *table->after == '<' && text_ends_with(table->after, ">");
    if (table->page == 1 || !(is_folder || is_files_name(table->after)) ||
        (*id && !text_to_number(id, 10, UINT64_MAX, &table->after_id)))
        return false;
    table->rows = rows_before(table);
    return true;
}

bool table_shows_file(struct paged_table *table, const struct file_info *file)
{
    if (!table_shows_next(table))
        return false;
    text_copy(table->after, sizeof table->after, file->name);
    table->after_id = file->flags & FILE_DELETED ? file->generation : 0;
    return true;
}

bool table_wants_more(const struct paged_table *table)
{
    return !has_next_page(table) && !stream_failed(table->web->request.stream);
}

static MAY_YIELD void put_link(const struct paged_table *table, uint64_t page, const char *words)
{
    struct web_context *web = table->web;
    char kept[PATH_SIZE];
    html(web, "<a class=\"button\" href=\"?");
    if (table->kept_field) {
        http_field(web->request.query, table->kept_field, kept, sizeof kept);
        html(web, "%s=%p&amp;", table->kept_field, kept);
    }
    if (page > table->page && *table->after)
        html(web, "after=%p&amp;", table->after);
    if (page > table->page && table->after_id)
        html(web, "id=%d&amp;", table->after_id);
    html(web, "page=%d\">%s</a>\n", page, words);
}

bool table_end(const struct paged_table *table, const struct error *listing_end,
               const char *if_empty)
{
    struct web_context *web = table->web;
    bool is_sound = !listing_end || !table_wants_more(table) || listing_end->fault == FAULT_NONE ||
                    listing_end->fault == FAULT_NOT_FOUND;
    uint64_t before = rows_before(table);
    if (table->rows > before)
        html(web, "</tbody></table>\n");
    if (!is_sound)
        html(web, "<p class=\"alert\">This list is not complete.</p>\n");
    else if (table->rows <= before)
        html(web, "<p>%s</p>\n", table->rows ? "The list does not have so many pages." : if_empty);
    else if (has_next_page(table))
        html(web, "<p>These are rows %n to %n. There are more.</p>\n", before + 1, table->rows - 1);
    else if (before > 0)
        html(web, "<p>These are rows %n to %n, the last.</p>\n", before + 1, table->rows);
    if (before > 0 && table->rows > 0)
        put_link(table, MIN(table->page - 1, DIVIDE_UP(table->rows, ROWS_PER_PAGE)), "Previous");
    if (has_next_page(table))
        put_link(table, table->page + 1, "Next");
    return is_sound;
}

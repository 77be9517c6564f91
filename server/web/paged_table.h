/* A table that shows one page of a long list, says which rows those are, and leads to the rest. */
#pragma once

#include "server/web/web_context.h"

struct paged_table {
    struct web_context *web;
    const char *head;       /* HTML: the cells of its first row, or NULL */
    const char *kept_field; /* of the query, which the links to other pages repeat; or NULL */
    uint64_t page, rows;    /* the rows are those counted so far */
    char after[NAME_SIZE];  /* the name in the last row that was shown, or empty */
    uint64_t after_id;      /* its generation, if it is a deleted file */
};

/* For the page that the request asks for. */
struct paged_table table_start(struct web_context *web, const char *head, const char *kept_field);

/* Counts a row, and says whether to write it. */
MAY_YIELD bool table_shows_next(struct paged_table *table);

/* A list that can go on from any name uses these two, so that a late page costs no more than the
 * first. The first is true if the request says where the page before ended, and the caller must
 * then move its listing on to `after`. The second counts a row, as table_shows_next() does. */
bool table_resumes(struct paged_table *table, bool has_folders);
MAY_YIELD bool table_shows_file(struct paged_table *table, const struct file_info *file);

/* True until a row beyond this page has been counted. */
bool table_wants_more(const struct paged_table *table);

/* `listing_end` is what the listing last said, or NULL if it cannot fail. False if it failed. */
MAY_YIELD bool table_end(const struct paged_table *table, const struct error *listing_end,
                         const char *if_empty);

/* One request, who made it, and the page that answers it. */
#pragma once

#include "base/bytes.h"
#include "fs/accounts/accounts.h"
#include "fs/accounts/parameters.h"
#include "fs/fs.h"
#include "fs/names/paths.h"
#include "server/core/sessions.h"
#include "server/web/http.h"

enum { TOKEN_SIZE = 33, FORM_SIZE = 4096, PREFIX_SIZE = 100 };

struct web_context {
    struct session *session;
    struct server *server;
    struct http_request request;
    const char *rest;         /* of the path, after what chose the page */
    char prefix[PREFIX_SIZE]; /* under which a proxy shows our paths, such as /ifs; or empty */
    bool is_https;            /* as the browser sees it */
    struct user user;
    char form_token[TOKEN_SIZE]; /* which a form must return; empty unless a cookie logged in */
    bool is_page_open;
};

/* A handler that fails has said nothing, or has a page open. */
typedef MAY_YIELD bool page_handler(struct web_context *web, struct error *err);
page_handler show_files, show_search, show_login, show_status, show_metrics, show_health;
page_handler send_download, send_zip, take_upload, take_login, take_logout;
page_handler show_delete, take_delete, show_rename, take_rename;
page_handler show_deleted, take_deleted_choice, show_backup, take_restore;
page_handler show_members, send_member;
page_handler send_pdf, send_stored_pdf, send_page_picture, send_specimen, show_tray;
MAY_YIELD bool show_file(struct web_context *web, const struct place *place, struct error *err);

/* The newest version, unless the place names one. */
MAY_YIELD bool web_look_up(struct web_context *web, const struct place *place,
                           struct file_info *file, struct error *err);

/* Takes the client's address, host, scheme and prefix from the proxy, if that is who is asking. */
bool web_heed_proxy(struct web_context *web, struct error *err);

/* Sets the user from a cookie or a password, or else to a visitor or nobody. */
MAY_YIELD bool web_identify(struct web_context *web, struct error *err);
bool web_check_token(const struct web_context *web, const char *given, struct error *err);
MAY_YIELD bool web_read_form(struct web_context *web, char form[FORM_SIZE], struct error *err);
MAY_YIELD bool web_read_checked_form(struct web_context *web, char form[FORM_SIZE],
                                     struct error *err); /* and its token */
void web_logins_free(void);
void web_downloads_forget(void);
void web_conversions_forget(void);

/* In the format, %s is text, and is always escaped; %p is a path, and is made a URL; %n is a
 * uint64_t, shown with commas; and %d is one without them. %r takes no argument: it is the root,
 * with which every link starts. */
MAY_YIELD void html(struct web_context *web, const char *format, ...);
MAY_YIELD void html_bytes(struct web_context *web, const uint8_t *bytes, size_t length);
MAY_YIELD void html_file_text(struct web_context *web, const uint8_t *bytes,
                              size_t length); /* with Ctrl-A as ^A */
MAY_YIELD void html_date(struct web_context *web, int64_t seconds);

/* The Alto's zero for "never" is the start of 1901. Time zones, clocks that were never set, and
 * archives with 32-bit dates have all moved it a little. */
static inline bool date_is_missing(int64_t seconds)
{
    return seconds < TIME_UNSET + (int64_t)365 * 24 * 3600;
}

MAY_YIELD void page_open(struct web_context *web, int status, const char *title);
MAY_YIELD void page_close(struct web_context *web);

/* The cookie may be NULL. Only a script sees the note. */
MAY_YIELD void page_redirect(struct web_context *web, const char *url, const char *cookie,
                             const char *note);

/* A whole page. `next` is the path to go to afterwards, and `failure` may be NULL. */
MAY_YIELD void html_login_form(struct web_context *web, const char *next,
                               const struct error *failure);

/* A window's black title, as a name in which each directory is a link. */
MAY_YIELD void html_name_bar(struct web_context *web, const char *name);

MAY_YIELD void html_change_buttons(struct web_context *web,
                                   const char *path); /* Rename and Delete */

/* A section that leads to the folder's deleted files, if the user may reach any. */
MAY_YIELD void html_deleted_link(struct web_context *web, const char *folder, bool may_store);

/* Sections for a directory's owner: one leads to a folder's copies in the backup, and the other
 * shows a file's. */
MAY_YIELD void html_backup_link(struct web_context *web, const char *folder);
MAY_YIELD void html_file_copies(struct web_context *web, const char *name);

/* A section that leads inside the file, if by its start it is a disk image or a dump file. */
MAY_YIELD void html_members_link(struct web_context *web, const struct file_info *file,
                                 struct reader start);

/* A section with a Press file's pages or a font's specimen, or that opens a PDF. */
MAY_YIELD void html_drawing(struct web_context *web, const struct file_info *file,
                            struct reader start);

static inline bool pdf_looks_like(struct reader start)
{
    return start.left >= 5 && memcmp(start.at, "%PDF-", 5) == 0;
}

/* Sections with the file's text, or whatever else can be shown of it. */
MAY_YIELD bool html_contents(struct web_context *web, struct file_info *file, struct error *err);

/* The second shows text that has Bravo's trailers as paragraphs. */
bool bravo_is_document(const uint8_t *bytes, size_t length);
MAY_YIELD void html_bravo(struct web_context *web, const uint8_t *bytes, size_t length);

/* The table of pages, and what every request goes through. */
#include "server/web/web.h"

#include "base/text.h"
#include "server/web/web_context.h"

#include <stdlib.h>

/* Built from the files beside this one. */
extern const char style_css[], icon_svg[];

static MAY_YIELD bool send_fixed(struct visit *visit, const char *type, const char *text)
{
    http_begin_reply(&visit->request, 200, type);
    if (http_end_headers(&visit->request))
        stream_write(visit->request.stream, text, strlen(text));
    return true;
}

static MAY_YIELD bool send_style(struct visit *visit, struct error *err)
{
    return send_fixed(visit, "text/css", style_css);
}

static MAY_YIELD bool send_icon(struct visit *visit, struct error *err)
{
    return send_fixed(visit, "image/svg+xml", icon_svg);
}

static MAY_YIELD bool show_home(struct visit *visit, struct error *err)
{
    char url[4 * ACCOUNT_NAME_SIZE];
    text_format(url, sizeof url, user_account(&visit->user) ? "/files/%s/" : "/files/",
                url_of(visit->user.name).text);
    if (!*visit->user.name && !visit->user.is_visitor)
        return show_login(visit, err);
    page_redirect(visit, url, NULL);
    return true;
}

enum audience { ANYONE, VISITORS, USERS };

static const struct page {
    const char *method, *path; /* a final * stands for any more */
    enum audience audience;
    page_handler *handle;
} pages[] = {
    {"GET", "/", ANYONE, show_home},
    {"GET", "/login", ANYONE, show_login},
    {"POST", "/login", ANYONE, take_login},
    {"POST", "/logout", ANYONE, take_logout},
    {"GET", "/files/*", VISITORS, show_files},
    {"POST", "/files/*", USERS, take_upload},
    {"GET", "/deleted/*", USERS, show_deleted},
    {"POST", "/deleted/*", USERS, take_deleted_choice},
    {"GET", "/backup/*", USERS, show_backup},
    {"POST", "/backup/*", USERS, take_restore},
    {"GET", "/download/*", VISITORS, send_download},
    {"GET", "/search", VISITORS, show_search},
    {"GET", "/status", USERS, show_status},
    {"GET", "/healthz", ANYONE, show_health},
    {"GET", "/metrics", ANYONE, show_metrics},
    {"GET", "/style.css", ANYONE, send_style},
    {"GET", "/icon.svg", ANYONE, send_icon},
};

static const struct page *find_page(struct visit *visit, struct error *err)
{
    const struct http_request *request = &visit->request;
    error_format(err, FAULT_NOT_FOUND, "There is no such page");
    for (const struct page *page = pages; page < pages + COUNT_OF(pages); page++) {
        size_t length = strcspn(page->path, "*");
        if (strncmp(request->path, page->path, length) != 0 ||
            (!page->path[length] && request->path[length]))
            continue;
        visit->rest = request->path + length;
        if (strcmp(page->method, request->is_head ? "GET" : request->method) == 0)
            return page;
        error_format(err, FAULT_USAGE, "That page does not take that method");
    }
    return NULL;
}

/* Browsers say where a form came from. This alone guards the login form, which has no token. */
static bool check_same_site(const struct http_request *request, struct error *err)
{
    const char *after_scheme = strstr(request->origin, "://");
    bool is_ours =
        *request->fetch_site
            ? text_has_word("same-origin none", request->fetch_site)
            : !*request->origin || (after_scheme && text_same(after_scheme + 3, request->host));
    return is_ours || strcmp(request->method, "POST") != 0 ||
           error_set(err, FAULT_DENIED, "That form was sent from another site");
}

static MAY_YIELD bool answer(struct visit *visit, struct error *err)
{
    const struct page *page = NULL;
    if (!http_read_request(&visit->request, err) || !visit_identify(visit, err) ||
        !(page = find_page(visit, err)) || !check_same_site(&visit->request, err))
        return false;
    visit->request.stream->expires_at = 0; /* a visitor's download may take long */
    visit->request.stream->idle_limit = SECONDS(visit->server->settings.limits.login_seconds);
    if (*visit->user.name || page->audience == ANYONE ||
        (page->audience == VISITORS && visit->user.is_visitor))
        return page->handle(visit, err);
    return error_set(err, FAULT_USER_REQUIRED, "Please log in first");
}

static MAY_YIELD void explain(struct visit *visit, const struct error *err)
{
    static const short statuses[FAULT_COUNT] = {
        [FAULT_INVALID] = 400,       [FAULT_USAGE] = 405,     [FAULT_BAD_USER] = 401,
        [FAULT_BAD_PASSWORD] = 401,  [FAULT_BAD_NAME] = 400,  [FAULT_BAD_VERSION] = 400,
        [FAULT_BAD_DIRECTORY] = 404, [FAULT_NOT_FOUND] = 404, [FAULT_EXISTS] = 409,
        [FAULT_DENIED] = 403,        [FAULT_BUSY] = 409,      [FAULT_FULL] = 413,
        [FAULT_TRANSIENT] = 503};
    if (err->fault == FAULT_USER_REQUIRED) {
        html_login_form(visit, visit->request.path, err);
        return;
    }
    int status = statuses[err->fault] ? statuses[err->fault] : 500;
    /* A visitor learns nothing of which directories and private files there are. */
    bool is_hidden =
        visit->user.is_visitor && visit->rest && *visit->rest && (status == 403 || status == 404);
    if (!visit->is_page_open)
        page_open(visit, is_hidden ? 404 : status, "Sorry");
    html(visit, "<section><h2>Sorry</h2><p role=\"alert\">%s.</p></section>\n",
         is_hidden ? "There is no such file that a visitor may see" : err->text);
}

void web_serve(struct session *session)
{
    struct visit *visit = allocate(sizeof *visit);
    *visit = (struct visit){
        session, session->server, {.stream = session->stream}, .user = session->user};
    struct error err;
    if (!answer(visit, &err) && err.fault != FAULT_CONNECTION)
        explain(visit, &err);
    if (visit->is_page_open)
        page_close(visit);
    explicit_bzero(visit, sizeof *visit);
    free(visit);
}

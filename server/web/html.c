#include "base/text.h"
#include "server/web/web_context.h"

#include <stdarg.h>

static MAY_YIELD void put(struct visit *visit, const void *bytes, size_t length)
{
    if (!visit->request.is_head)
        stream_write(visit->request.stream, bytes, length);
}

void html_bytes(struct visit *visit, const uint8_t *bytes, size_t length)
{
    static const char *const entities[128] = {
        ['<'] = "&lt;", ['>'] = "&gt;", ['&'] = "&amp;", ['"'] = "&quot;", ['\''] = "&#39;",
        ['\r'] = "\n",  ['\n'] = "\n",  ['\t'] = "\t",   ['\f'] = "\n"};
    for (size_t at = 0; at < length;) {
        char next[5];
        text_from_bytes(next, sizeof next, bytes + at, MIN(length - at, sizeof next - 1));
        size_t printable = text_printable_length(next);
        const char *entity = bytes[at] < COUNT_OF(entities) ? entities[bytes[at]] : NULL;
        const char *shown = entity ? entity : printable ? next : "\uFFFD";
        if (bytes[at] != '\n' || at == 0 || bytes[at - 1] != '\r')
            put(visit, shown, shown == next ? printable : strlen(shown));
        at += MAX(printable, 1);
    }
}

static MAY_YIELD void put_number(struct visit *visit, uint64_t number)
{
    char digits[32], *at = digits + sizeof digits;
    for (unsigned count = 0; count == 0 || number > 0; count++, number /= 10) {
        if (count > 0 && count % 3 == 0)
            *--at = ',';
        *--at = (char)('0' + number % 10);
    }
    put(visit, at, (size_t)(digits + sizeof digits - at));
}

void html(struct visit *visit, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    for (const char *mark; (mark = strchr(format, '%')); format = mark + 2) {
        put(visit, format, (size_t)(mark - format));
        if (mark[1] == 'n') {
            put_number(visit, va_arg(arguments, uint64_t));
            continue;
        }
        const char *text = va_arg(arguments, const char *);
        struct url url = url_of(mark[1] == 'p' ? text : "");
        text = mark[1] == 'p' ? url.text : text;
        html_bytes(visit, (const uint8_t *)text, strlen(text));
    }
    put(visit, format, strlen(format));
    va_end(arguments);
}

void html_date(struct visit *visit, int64_t seconds)
{
    if (seconds == TIME_UNSET)
        html(visit, "&ndash;");
    else
        html(visit, "<time datetime=\"%s\">%s<span class=\"wide\"> %s</span></time>",
             format_utc(seconds, "%Y-%m-%dT%H:%M:%SZ").text, format_date(seconds, "%-d-%b-%Y").text,
             format_date(seconds, "%H:%M").text);
}

static MAY_YIELD void put_menu(struct visit *visit)
{
    const struct user *user = &visit->user;
    if (*user->name || user->is_visitor)
        html(visit, "<form action=\"/search\" role=\"search\"><input name=\"q\" type=\"search\" "
                    "aria-label=\"Find files\" placeholder=\"Find files\" required></form>\n");
    html(visit, "<nav>");
    if (user_account(user))
        html(visit, "<a href=\"/files/%p/\">%s</a>", user->name, user->name);
    if (*user->name || user->is_visitor)
        html(visit, "<a href=\"/files/\">Directories</a>");
    if (user_may_enable(user))
        html(visit, "<a href=\"/status\">Status</a>");
    if (*visit->form_token)
        html(visit,
             "<form method=\"post\" action=\"/logout\"><input type=\"hidden\" name=\"token\" "
             "value=\"%s\"><button>Log out</button></form>",
             visit->form_token);
    else if (user->is_visitor)
        html(visit, "<a href=\"/login\">Log in</a>");
    html(visit, "</nav>");
}

void page_open(struct visit *visit, int status, const char *title)
{
    const char *name = visit->server->settings.pup.name;
    visit->is_page_open = true;
    http_begin_reply(&visit->request, status, "text/html; charset=utf-8");
    if (status == 401) /* a scheme of our own, for which a browser puts up no box */
        stream_print(visit->request.stream, "WWW-Authenticate: Form\r\n");
    http_end_headers(&visit->request);
    html(visit,
         "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
         "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
         "<title>%s &middot; %s</title>\n<link rel=\"stylesheet\" href=\"/style.css\">"
         "<link rel=\"icon\" href=\"/icon.svg\"></head>\n<body><header><a class=\"herald\" "
         "href=\"/\">"
         "<b>%s</b> <span class=\"wide\">Interim File System</span></a>\n",
         title, name, name);
    put_menu(visit);
    html(visit, "</header>\n<main>\n");
}

void page_close(struct visit *visit)
{
    html(visit, "</main></body></html>\n");
}

void page_redirect(struct visit *visit, const char *url, const char *cookie)
{
    http_begin_reply(&visit->request, 303, "text/plain");
    stream_print(visit->request.stream, "Content-Length: 0\r\nLocation: %s\r\n", url);
    if (cookie)
        stream_print(visit->request.stream, "Set-Cookie: %s\r\n", cookie);
    http_end_headers(&visit->request);
}

void html_name_bar(struct visit *visit, const char *name)
{
    html(visit, "<h1>&lt;");
    const char *part = name + 1;
    for (const char *close; (close = strchr(part, '>')); part = close + 1) {
        char folder[NAME_SIZE], text[NAME_SIZE];
        text_from_bytes(folder, sizeof folder, name, (size_t)(close + 1 - name));
        text_from_bytes(text, sizeof text, part, (size_t)(close - part));
        html(visit, "<a href=\"/files/%p\">%s</a>&gt;<wbr>", path_of(folder).text, text);
    }
    html(visit, "%s</h1>\n", part);
}

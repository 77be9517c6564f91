/* Who a browser is. A login lasts in memory until it has lain idle, or the password is changed. */
#include "base/text.h"
#include "server/web/web_context.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>

#define LOGIN_LIFE SECONDS(12 * 3600)

enum { MOST_LOGINS = 256, MOST_LOGINS_EACH = 16 };

struct web_logins {
    struct web_login {
        char cookie[TOKEN_SIZE], form_token[TOKEN_SIZE];
        struct user user;
        micros used_at; /* 0 if it is free */
    } all[MOST_LOGINS];
};

static void make_token(char token[TOKEN_SIZE])
{
    *token = '\0';
    while (strlen(token) < TOKEN_SIZE - 1)
        text_append(token, TOKEN_SIZE, "%08x", random_u32());
}

static bool tokens_match(const char *given, const char *known)
{
    return strlen(given) == TOKEN_SIZE - 1 && CRYPTO_memcmp(given, known, TOKEN_SIZE) == 0;
}

/* A browser shares cookies among the ports of a host. */
static void cookie_name(const struct visit *visit, char name[32])
{
    bool is_secure = visit->session->is_secure;
    text_format(name, 32, "ifs-%u",
                is_secure ? visit->server->web_tls_port : visit->server->web_port);
}

static struct web_login *find_login(const struct visit *visit)
{
    char name[32], cookie[2 * TOKEN_SIZE];
    cookie_name(visit, name);
    http_cookie(&visit->request, name, cookie, sizeof cookie);
    for (size_t i = 0; visit->server->web_logins && i < MOST_LOGINS; i++) {
        struct web_login *login = &visit->server->web_logins->all[i];
        if (login->used_at && clock_monotonic() - login->used_at < LOGIN_LIFE &&
            tokens_match(cookie, login->cookie) && user_is_logged_in(&login->user))
            return login;
    }
    return NULL;
}

/* The least recently used: of the user's own, if those are many, so that nobody ousts the rest. */
static struct web_login *room_for_login(struct server *server, const char *name)
{
    if (!server->web_logins)
        server->web_logins = allocate(sizeof *server->web_logins);
    struct web_login *all = server->web_logins->all, *oldest = all, *oldest_own = NULL;
    unsigned own = 0;
    for (struct web_login *login = all; login < all + MOST_LOGINS; login++) {
        oldest = login->used_at < oldest->used_at ? login : oldest;
        if (!text_same(login->user.name, name))
            continue;
        own++;
        oldest_own = !oldest_own || login->used_at < oldest_own->used_at ? login : oldest_own;
    }
    return own >= MOST_LOGINS_EACH ? oldest_own : oldest;
}

/* For scripts. We never ask for it, so a browser has none to send on another site's behalf. */
static MAY_YIELD bool log_in_by_header(struct visit *visit, struct error *err)
{
    const char *coded = visit->request.authorization + strlen("Basic ");
    char plain[HTTP_VALUE_SIZE] = "", *password = plain;
    EVP_DecodeBlock((uint8_t *)plain, (const uint8_t *)coded, (int)strlen(coded));
    const char *name = strsep(&password, ":");
    bool is_in = session_login(visit->session, name, password ? password : "", err);
    explicit_bzero(plain, sizeof plain);
    visit->user = visit->session->user;
    return is_in;
}

bool visit_identify(struct visit *visit, struct error *err)
{
    if (text_starts_with(visit->request.authorization, "Basic "))
        return log_in_by_header(visit, err);
    struct web_login *login = find_login(visit);
    if (login) {
        login->used_at = clock_monotonic();
        visit->user = visit->session->user = login->user;
        text_copy(visit->form_token, TOKEN_SIZE, login->form_token);
    }
    visit->user.is_visitor = !login && visit->server->settings.web.visitors;
    return true;
}

bool visit_check_token(const struct visit *visit, const char *given, struct error *err)
{
    return !*visit->form_token || tokens_match(given, visit->form_token) ||
           error_set(err, FAULT_DENIED,
                     "That form is out of date, or is another site's; reload the page");
}

bool visit_read_form(struct visit *visit, char form[FORM_SIZE], struct error *err)
{
    size_t length = 0;
    bool read = (visit->request.body_left < FORM_SIZE ||
                 error_set(err, FAULT_FULL, "The form is too long")) &&
                http_read_body(&visit->request, (uint8_t *)form, FORM_SIZE - 1, &length, err);
    form[read ? length : 0] = '\0';
    return read;
}

static MAY_YIELD void redirect_with_cookie(struct visit *visit, const char *url, const char *value)
{
    char name[32], cookie[160];
    cookie_name(visit, name);
    text_format(cookie, sizeof cookie, "%s=%s; Path=/; HttpOnly; SameSite=Lax%s%s", name, value,
                visit->session->is_secure ? "; Secure" : "", *value ? "" : "; Max-Age=0");
    page_redirect(visit, url, cookie);
}

void html_login_form(struct visit *visit, const char *next, const struct error *failure)
{
    page_open(visit, failure ? 401 : 200, "Log in");
    html(visit, "<section class=\"narrow\"><h1>Log in</h1>\n");
    if (failure)
        html(visit, "<p class=\"alert\" role=\"alert\">%s</p>\n", failure->text);
    html(visit,
         "<form method=\"post\" action=\"/login\" class=\"stacked\">"
         "<input type=\"hidden\" name=\"next\" value=\"%s\">\n"
         "<label>Name <input name=\"name\" autocomplete=\"username\" autocapitalize=\"none\" "
         "required autofocus></label>\n<label>Password <input name=\"password\" type=\"password\" "
         "autocomplete=\"current-password\" required></label>\n<button>Log "
         "in</button></form></section>\n",
         next);
}

bool show_login(struct visit *visit, struct error *err)
{
    char next[PATH_SIZE];
    http_field(visit->request.query, "next", next, sizeof next);
    html_login_form(visit, next, NULL);
    return true;
}

bool take_login(struct visit *visit, struct error *err)
{
    char form[FORM_SIZE], name[2 * ACCOUNT_NAME_SIZE], password[PASSWORD_SIZE], next[PATH_SIZE];
    if (!visit_read_form(visit, form, err))
        return false;
    http_field(form, "name", name, sizeof name);
    http_field(form, "password", password, sizeof password);
    http_field(form, "next", next, sizeof next);
    bool is_in = session_login(visit->session, name, password, err);
    explicit_bzero(form, sizeof form);
    explicit_bzero(password, sizeof password);
    if (!is_in) {
        html_login_form(visit, next, err);
        return true;
    }
    struct web_login *login = room_for_login(visit->server, visit->session->user.name);
    *login = (struct web_login){.user = visit->session->user, .used_at = clock_monotonic()};
    make_token(login->cookie);
    make_token(login->form_token);
    redirect_with_cookie(visit, next[0] == '/' && next[1] != '/' ? url_of(next).text : "/",
                         login->cookie);
    return true;
}

bool take_logout(struct visit *visit, struct error *err)
{
    char form[FORM_SIZE], token[2 * TOKEN_SIZE];
    if (!visit_read_form(visit, form, err))
        return false;
    http_field(form, "token", token, sizeof token);
    if (!visit_check_token(visit, token, err))
        return false;
    struct web_login *login = find_login(visit);
    if (login)
        explicit_bzero(login, sizeof *login);
    redirect_with_cookie(visit, "/", "");
    return true;
}

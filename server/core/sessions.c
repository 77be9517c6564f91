/* Admits connections within the limits, runs each as a coroutine, and logs users in. */
#include "server/core/sessions.h"

#include "base/log_flood.h"
#include "base/loop.h"
#include "base/text.h"
#include "fs/accounts/accounts.h"
#include "fs/accounts/guesses.h"
#include "fs/accounts/parameters.h"
#include "protocol/streams/byte_queue.h"

#include <malloc.h>
#include <search.h>
#include <stdlib.h>

enum { CROWD = 64 };
enum { SPARE_MEMORY = 40 << 20 }; /* for a password's hash, and the work in hand */

static struct sessions {
    TAILQ_HEAD(, session) all;         /* oldest first */
    const struct session *last_listed; /* where the next of a list is looked for, or NULL */
    void *shares;                      /* a tsearch() tree */
    unsigned user_count;
    uint64_t last_number;
    bool logins_disabled;
    struct connection_counts counts[MOST_SERVICES]; /* in the order of the table of services */
    unsigned departures;                            /* since the heap was last trimmed */
    struct event *trim_timer;                       /* or NULL */
} sessions = {.all = TAILQ_HEAD_INITIALIZER(sessions.all)};

static struct connection_counts *counts_of(const struct server *server,
                                           const struct service *service)
{
    size_t row = 0;
    while (server->services[row] != service)
        row++;
    return &sessions.counts[row];
}

/* How many of the users' connections are one computer's. */
struct share {
    uint64_t computer; /* first, so that it alone serves as a search key */
    uint32_t count;
};

static int compare_computers(const void *first, const void *second)
{
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

static struct share *share_of(uint64_t computer)
{
    struct share **found = tfind(&computer, &sessions.shares, compare_computers);
    return found ? *found : NULL;
}

static void add_to_share(uint64_t computer)
{
    struct share *share = share_of(computer);
    if (!share) {
        share = allocate(sizeof *share);
        share->computer = computer;
        if (!tsearch(share, &sessions.shares, compare_computers))
            abort();
    }
    share->count++;
}

static void take_from_share(uint64_t computer)
{
    struct share *share = share_of(computer);
    if (--share->count == 0) {
        tdelete(share, &sessions.shares, compare_computers);
        free(share);
    }
}

void session_set_origin(struct session *session, uint64_t computer)
{
    if (session_is_users(session)) {
        take_from_share(session->stream->origin);
        add_to_share(computer);
    }
    session->user.origin = session->stream->origin = computer;
}

static void stop_counting(struct session *session)
{
    if (session_is_users(session)) {
        take_from_share(session->stream->origin);
        sessions.user_count--;
    }
    session->leaving = true;
}

static bool make_room(void)
{
    struct session *session;
    TAILQ_FOREACH (session, &sessions.all, link)
        if (!session->leaving && !*session->user.name) {
            stop_counting(session);
            stream_abort(session->stream, "Not logged in, and the server is full");
            return true;
        }
    return false;
}

static bool has_its_share(const struct server *server, uint64_t computer)
{
    const struct share *share = share_of(computer);
    return share && !computer_is_ours(computer) &&
           share->count >= server->settings.limits.connections_per_origin;
}

/* Finds room for one more connection, if need be by ending some that have not logged in. */
static bool find_room(struct server *server)
{
    while (sessions.user_count >= fs_parameters(server->fs)->server_limit)
        if (!make_room())
            return false;
    /* A Pup connection takes its two queues only when it has something to put in them. */
    return could_allocate(SPARE_MEMORY + (size_t)sessions.user_count * 2 * QUEUE_BYTES) ||
           make_room();
}

const char *server_refusal(struct server *server, const struct service *service, uint64_t computer)
{
    if (server->stopping || server->halting)
        return "The server is stopping";
    if (!facility_is_on(server->fs, service->facility))
        return "That service has been disabled here";
    bool is_greedy = has_its_share(server, computer);
    if (!is_greedy && find_room(server))
        return NULL;
    counts_of(server, service)->refused++;
    /* Medley tries again if it sees the word "full". */
    return is_greedy ? "IFS is full of connections from your computer - close some"
                     : "IFS is full - try later";
}

/* malloc keeps the memory that a crowd has used unless it is asked to give it back. We wait before
 * asking, since closed connections linger for a while. */
static void trim_after_crowd(void)
{
    if (sessions.departures < CROWD || evtimer_pending(sessions.trim_timer, NULL))
        return;
    sessions.departures = 0;
    timer_set(sessions.trim_timer, clock_monotonic() + SECONDS(15));
}

static void give_back_memory(int fd, short what, void *argument)
{
    malloc_trim(0);
    trim_after_crowd();
}

static void count_departure(void)
{
    if (++sessions.departures < CROWD)
        return;
    if (!sessions.trim_timer)
        sessions.trim_timer = timer_new(give_back_memory, NULL);
    trim_after_crowd();
}

static bool only_watchers_are_left(void)
{
    const struct session *session;
    TAILQ_FOREACH (session, &sessions.all, link)
        if (!session->only_watches)
            return false;
    return true;
}

static MAY_YIELD void run_session(void *argument)
{
    struct session *session = argument;
    struct server *server = session->server;
    session->service->serve(session);
    stop_counting(session);
    waiters_wake(&server->changed); /* its files are free, though closing may take a while */
    stream_close(session->stream);
    if (sessions.last_listed == session)
        sessions.last_listed = NULL;
    TAILQ_REMOVE(&sessions.all, session, link);
    free(session);
    count_departure();
    server->stopping |= server->halting && only_watchers_are_left();
    waiters_wake(&server->changed);
}

struct session *session_start(struct server *server, const struct service *service,
                              struct stream *stream)
{
    struct session *session = allocate(sizeof *session);
    *session =
        (struct session){.server = server,
                         .service = service,
                         .stream = stream,
                         .user = (service->is_operators ? user_operator : user_nobody)(server->fs),
                         .number = ++sessions.last_number,
                         .started = clock_seconds()};
    stream->idle_limit = SECONDS(server->settings.limits.login_seconds);
    TAILQ_INSERT_TAIL(&sessions.all, session, link);
    if (!service->is_operators) {
        session->user.origin = stream->origin;
        text_copy(session->user.peer, sizeof session->user.peer, stream->peer);
        stream->expires_at = stream_idle_deadline(stream);
        add_to_share(stream->origin);
        sessions.user_count++;
        counts_of(server, service)->accepted++;
    }
    coro_spawn(run_session, session);
    return session;
}

/* An unknown name is not logged: it may be a password. */
void log_wrong_password(const char *service, const char *peer, const char *name,
                        const struct error *err)
{
    if (err->fault == FAULT_BAD_PASSWORD || err->fault == FAULT_BAD_CONNECT_PASSWORD)
        log_sparingly(log_info, "%s from %s: wrong password for %s", service, peer, name);
}

bool session_login(struct session *session, const char *name, const char *password,
                   struct error *err)
{
    struct user user = session->user;
    if (user_login(&user, name, password, err)) {
        bool is_newcomer = !text_same(user.name, session->user.name); /* FTP logs in every time */
        if (sessions.logins_disabled && is_newcomer && !user_may_enable(&user))
            return error_set(err, FAULT_TRANSIENT, "Logins are disabled; try later");
        session->user = user;
        session->stream->idle_limit = session->stream->expires_at = 0;
        return true;
    }
    log_wrong_password(session->service->name, session->stream->peer, name, err);
    return false;
}

bool session_connect(struct session *session, const char *directory, const char *password,
                     struct error *err)
{
    bool is_connected = user_connect(&session->user, directory, password, err);
    if (!is_connected && *password)
        log_wrong_password(session->service->name, session->stream->peer, directory, err);
    return is_connected;
}

void logins_set_disabled(bool are_disabled)
{
    sessions.logins_disabled = are_disabled;
}

bool logins_are_disabled(void)
{
    return sessions.logins_disabled;
}

struct session *sessions_first(void)
{
    return TAILQ_FIRST(&sessions.all);
}

const struct session *user_session_after(uint64_t number)
{
    const struct session *session = sessions.last_listed;
    if (!session || session->number > number)
        session = TAILQ_FIRST(&sessions.all);
    while (session && (session->number <= number || !session_is_users(session)))
        session = TAILQ_NEXT(session, link);
    return sessions.last_listed = session;
}

unsigned user_session_count(void)
{
    return sessions.user_count;
}

struct connection_counts connection_counts_of(const struct server *server,
                                              const struct service *service)
{
    return *counts_of(server, service);
}

void sessions_abort_all(const char *why)
{
    struct session *session;
    TAILQ_FOREACH (session, &sessions.all, link)
        stream_abort(session->stream, why);
}

void sessions_close(void)
{
    if (sessions.trim_timer)
        event_free(sessions.trim_timer);
    sessions = (struct sessions){.all = TAILQ_HEAD_INITIALIZER(sessions.all)};
}

void server_herald(const struct server *server, const char *role, char *text, size_t size)
{
    const char *name = server->settings.pup.name;
    bool is_named = !text_same(name, "IFS");
    text_format(text, size, "%s%sIFS %s%s, %s of %s; %u user%s out of %u", is_named ? name : "",
                is_named ? " " : "", IFS_VERSION,
                facility_is_on(server->fs, FACILITY_LEAF_SERVER) ? "L" : "", role, IFS_RELEASE_DATE,
                sessions.user_count, plural(sessions.user_count),
                fs_parameters(server->fs)->server_limit);
}

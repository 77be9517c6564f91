#include "base/log_flood.h"
#include "base/loop.h"
#include "base/text.h"
#include "fs/accounts.h"
#include "fs/guesses.h"
#include "fs/parameters.h"
#include "server/services.h"

#include <malloc.h>
#include <stdlib.h>

enum { CROWD = 64 };
enum { SPARE_MEMORY = 40 << 20 }; /* for a password's hash, and the connections that we have */

static void stop_counting(struct session *session)
{
    if (!session->leaving && !session->service->is_operators)
        session->server->user_count--;
    session->leaving = true;
}

static bool make_room(struct server *server)
{
    struct session *session;
    TAILQ_FOREACH (session, &server->sessions, link)
        if (!session->leaving && !*session->user.name) {
            stop_counting(session);
            stream_abort(session->stream, "Not logged in, and the server is full");
            return true;
        }
    return false;
}

static bool has_its_share(const struct server *server, uint64_t computer)
{
    uint32_t count = 0, most = server->settings.limits.connections_per_origin;
    const struct session *session;
    if (computer_is_ours(computer))
        return false;
    TAILQ_FOREACH (session, &server->sessions, link)
        count += !session->leaving && session->stream->origin == computer;
    return count >= most;
}

/* If need be, at the cost of connections that have not logged in. */
static bool find_room(struct server *server)
{
    while (server->user_count >= fs_parameters(server->fs)->server_limit)
        if (!make_room(server))
            return false;
    return could_allocate(SPARE_MEMORY) || make_room(server);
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
    server->tallies[service_index(service)].refused++;
    /* Medley tries again if it sees the word "full". */
    return is_greedy ? "IFS is full of connections from your computer - close some"
                     : "IFS is full - try later";
}

/* The heap keeps what a crowd has used unless it is asked. Their connections dally for a while. */
static void tidy_after_crowd(struct server *server)
{
    if (server->departures < CROWD || evtimer_pending(server->tidying, NULL))
        return;
    server->departures = 0;
    timer_set(server->tidying, clock_monotonic() + SECONDS(15));
}

static void give_back_memory(int fd, short what, void *server)
{
    malloc_trim(0);
    tidy_after_crowd(server);
}

static void count_departure(struct server *server)
{
    if (++server->departures < CROWD)
        return;
    if (!server->tidying)
        server->tidying = timer_new(give_back_memory, server);
    tidy_after_crowd(server);
}

static MAY_YIELD void run_session(void *argument)
{
    struct session *session = argument;
    struct server *server = session->server;
    session->service->serve(session);
    stop_counting(session);
    waiters_wake(&server->changed); /* its files are free, though closing may take a while */
    stream_close(session->stream);
    TAILQ_REMOVE(&server->sessions, session, link);
    free(session);
    count_departure(server);
    server->stopping |= server->halting && TAILQ_EMPTY(&server->sessions);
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
                         .number = ++server->last_session_number,
                         .started = clock_seconds()};
    stream->idle_limit = SECONDS(server->settings.limits.login_seconds);
    TAILQ_INSERT_TAIL(&server->sessions, session, link);
    if (!service->is_operators) {
        session->user.origin = stream->origin;
        stream->expires_at = stream_idle_deadline(stream);
        server->user_count++;
        server->tallies[service_index(service)].accepted++;
    }
    coro_spawn(run_session, session);
    return session;
}

/* An unknown name is not logged: it may be a password. */
void log_wrong_password(const char *door, const char *peer, const char *name,
                        const struct error *err)
{
    if (err->fault == FAULT_BAD_PASSWORD || err->fault == FAULT_BAD_CONNECT_PASSWORD)
        log_sparingly(log_info, "%s from %s: wrong password for %s", door, peer, name);
}

bool session_login(struct session *session, const char *name, const char *password,
                   struct error *err)
{
    struct user user = session->user;
    if (user_login(&user, name, password, err)) {
        bool is_newcomer = !text_same(user.name, session->user.name); /* FTP logs in every time */
        if (session->server->logins_disabled && is_newcomer && !user_may_enable(&user))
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

void server_request_stop(struct server *server)
{
    server->stopping = true;
    waiters_wake(&server->changed);
}

bool sessions_end_all(struct server *server, micros deadline)
{
    struct session *session;
    TAILQ_FOREACH (session, &server->sessions, link)
        stream_abort(session->stream, "The server is stopping");
    backups_close(&server->backups);
    if (server->fs)
        guesses_end_waiting(server->fs);
    jobs_interrupt(server);
    while (!TAILQ_EMPTY(&server->sessions) || !LIST_EMPTY(&server->jobs))
        if (!waiters_wait_until(&server->changed, deadline))
            return false;
    if (server->tidying)
        event_free(server->tidying);
    return true;
}

void server_herald(const struct server *server, const char *role, char *text, size_t size)
{
    const char *name = server->settings.pup.name;
    bool is_named = !text_same(name, "IFS");
    text_format(text, size, "%s%sIFS %s%s, %s of %s; %u user%s out of %u", is_named ? name : "",
                is_named ? " " : "", IFS_VERSION,
                facility_is_on(server->fs, FACILITY_LEAF_SERVER) ? "L" : "", role, IFS_RELEASE_DATE,
                server->user_count, plural(server->user_count),
                fs_parameters(server->fs)->server_limit);
}

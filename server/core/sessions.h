/* Connections being served: letting them in, logging them in, listing them and ending them. */
#pragma once

#include "fs/accounts/user.h"
#include "server/core/service.h"

/* One connection, and the coroutine that serves it. */
struct session {
    struct server *server;
    const struct service *service;
    struct stream *stream;
    struct stream *data_stream; /* Internet FTP's second connection, while it is open */
    struct user user;
    uint64_t number; /* a later session has a higher one */
    int64_t started;
    bool leaving, is_secure;
    bool only_watches; /* so a halt does not wait for it */

    /* Kept only during a halt. */
    uint64_t bytes_moved;
    micros silent_since;

    TAILQ_ENTRY(session) link;
};

/* False for ifsadm's, and for one that is only waiting for its connection to close. */
static inline bool session_is_users(const struct session *session)
{
    return !session->service->is_operators && !session->leaving;
}

struct connection_counts {
    uint64_t accepted, refused;
};

/* Returns why another connection may not come in, or NULL if it may. To make room, this may end one
 * that has not logged in. */
const char *server_refusal(struct server *server, const struct service *service, uint64_t computer);

struct session *session_start(struct server *server, const struct service *service,
                              struct stream *stream);

/* For one that turns out to be another computer's, which a proxy is passing on. */
void session_set_origin(struct session *session, uint64_t computer);

/* Logs in, and lifts the time limit on doing so. */
MAY_YIELD bool session_login(struct session *session, const char *name, const char *password,
                             struct error *err);

MAY_YIELD bool session_connect(struct session *session, const char *directory, const char *password,
                               struct error *err);

void log_wrong_password(const char *service, const char *peer, const char *name,
                        const struct error *err);

/* While logins are disabled only wheels may log in. That lasts until the next start. */
void logins_set_disabled(bool are_disabled);
bool logins_are_disabled(void);

/* The oldest session of any kind, or NULL. TAILQ_NEXT leads to the rest, until the caller yields.
 */
struct session *sessions_first(void);

/* The first user's session with a higher number, or NULL. A list that is written to a stream goes
 * by numbers, because sessions come and go while it waits. */
const struct session *user_session_after(uint64_t number);

unsigned user_session_count(void); /* those that count towards the limit */
struct connection_counts connection_counts_of(const struct server *server,
                                              const struct service *service);

void sessions_abort_all(const char *why);
void sessions_close(void); /* once they have all ended */

/* The greeting of FTP and the Executive: "IFS 2.0, File Server of ...; 1 user out of 4096". */
void server_herald(const struct server *server, const char *role, char *text, size_t size);

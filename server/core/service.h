/* What a service declares about itself. Each defines one of these in its own folder, and has a row
 * in server/services.c. Everything but the name may be left out. */
#pragma once

#include "base/stream.h"
#include "fs/accounts/parameters.h"
#include "server/core/server.h"

#include <stdio.h>

struct counters;
struct query;
struct session;

enum { MOST_SERVICES = 40 };

/* Answers single Pups of one type, on one socket. */
struct query_handler {
    uint32_t socket;
    uint8_t type;
    void (*answer)(const struct query *);
    int more_pups;     /* how many beyond the first the answer may take, for the rate limit */
    bool is_always_on; /* even while the service is switched off */
    bool owns_socket;  /* so while the service is off, the socket is said not to exist */
};

/* The places that show a service's status in words. */
enum status_view {
    VIEW_STATUS = 1,    /* ifsadm status, and the status page */
    VIEW_STATISTICS = 2 /* the Executive's Statistics */
};

struct service {
    const char *name;
    uint32_t facility; /* the system parameter that can switch it off */

    /* Connections. Each becomes a session, whose coroutine runs `serve`. */
    MAY_YIELD void (*serve)(struct session *);
    uint32_t socket;            /* its well-known Pup socket; for TCP, `open` calls tcp_listen() */
    bool uses_sequin;           /* rather than BSP */
    const char *refusal_prefix; /* over TCP, makes a refusal a reply in the service's protocol */
    bool is_operators;          /* and is then exempt from logins and limits */

    /* In place of `serve`: takes over a TCP stream that is no user's. */
    void (*take)(struct server *, struct stream *);

    /* Single Pups. The list ends with an empty row. */
    const struct query_handler *queries;

    /* Its life, in order. `open` runs while the server may still bind low ports. `stop` runs as a
     * stop begins, and `close` when every session and job has ended. Those two run even if the
     * start failed, or never came. */
    bool (*open)(struct server *, struct error *);
    MAY_YIELD bool (*start)(struct server *, struct error *);
    void (*facilities_changed)(void); /* a wheel has enabled or disabled something */
    void (*stop)(struct server *);
    void (*close)(void);

    /* Its status; see status.h. `count` is enough for all four places that show it. */
    MAY_YIELD void (*count)(struct server *, struct counters *);
    MAY_YIELD bool (*describe)(struct server *, FILE *, struct error *); /* in lines of text */
    MAY_YIELD void (*print_json)(struct server *, FILE *);
    enum status_view hidden_from;
};

/* Whether users connect to it, so that its connections are limited and counted. */
static inline bool service_has_users(const struct service *service)
{
    return service->serve && !service->is_operators;
}

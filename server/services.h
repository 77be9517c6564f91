/* Everything that the server offers, declared in one table in services.c. */
#pragma once

#include "server/server.h"

/* A single Pup that wants a single Pup back. */
struct query {
    struct server *server;
    const struct pup *pup;
    const struct origin *origin;
};

struct service {
    const char *name;
    uint32_t socket;

    /* Either it takes connections... */
    MAY_YIELD void (*serve)(struct session *);
    bool is_operators; /* and is then exempt from logins and limits */

    /* ...or it answers Pups of one type. */
    uint8_t type;
    void (*answer)(const struct query *);
};

struct services *services_open(struct server *server);
void services_close(struct services *services);

void query_reply(const struct query *query, uint8_t type, const void *data, size_t length);

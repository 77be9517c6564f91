/* Everything that the server offers, declared in one table in services.c. */
#pragma once

#include "server/core/query.h"

struct service {
    const char *name;
    uint32_t socket;   /* 0 for one that is reached by TCP */
    uint32_t facility; /* the system parameter that can switch it off, if any */

    /* Either it takes connections... */
    MAY_YIELD void (*serve)(struct session *);
    bool uses_sequin;           /* rather than BSP */
    const char *before_refusal; /* over TCP, to make it a reply in the service's protocol */
    bool is_operators;          /* and is then exempt from logins and limits */

    /* ...or it takes a TCP stream that is no user's... */
    void (*take)(struct server *, struct stream *);

    /* ...or it answers Pups of one type. */
    uint8_t type;
    void (*answer)(const struct query *);
    int more_pups;    /* than one, that its answer may be */
    bool owns_socket; /* so when it is off, the socket is said not to exist */
};

struct services *services_open(struct server *server, struct error *err);

/* Its sessions must have ended. NULL will do. */
void services_close(struct services *services);

const struct service *service_at(size_t index); /* NULL after the last */
size_t service_index(const struct service *service);

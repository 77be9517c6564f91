/* Names for ports: our own, the well-known sockets, the mail registries and the operator's hosts.
 */
#pragma once

#include "server/core/server.h"

enum { MOST_ADDRESSES = 8 };

struct addresses {
    size_t count;
    struct port ports[MOST_ADDRESSES];
};

/* Works out the addresses of the hosts that the settings name. */
bool host_table_build(struct server *server, struct error *err);
void host_table_free(void);

/* Names and constants joined by +, each supplying fields that the others leave out. */
bool host_table_evaluate(const struct server *server, const char *expression,
                         struct addresses *addresses, struct error *err);

/* As host_table_evaluate(), but when we are not the net's name server, that server is asked about
 * what we do not know. */
MAY_YIELD bool name_resolve(struct server *server, const char *name, struct addresses *addresses,
                            struct error *err);

const char *host_table_name_of(const struct server *server, struct port port); /* or NULL */
bool port_is_ours(const struct server *server, struct port port);

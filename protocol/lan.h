/* The one IPv4 subnet that the operator has opened the server to. */
#pragma once

#include "base/error.h"

#include <net/if.h>
#include <netinet/in.h>

struct lan {
    char interface[IF_NAMESIZE]; /* empty for none: loopback only */
    struct in_addr address, mask;
};

/* NULL means the only interface there is. */
bool lan_find(const char *interface, struct lan *lan, struct error *err);

/* Loopback, or within the subnet. */
bool lan_admits(const struct lan *lan, struct in_addr source);
struct in_addr lan_broadcast(const struct lan *lan);

bool address_is_loopback(struct in_addr address);
struct sockaddr_in address_with_port(struct in_addr address, uint16_t port);

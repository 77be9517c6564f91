/* Where a Pup came from, which is also where its replies go. */
#pragma once

#include "protocol/pup/pup.h"

#include <netinet/in.h>

enum { ORIGIN_TEXT_SIZE = 24 };

/* Where a Pup's sender can be reached. Replies go back there, so hosts need no routing and any
 * number of clients can share a host number. */
struct origin {
    struct link *link;
    struct sockaddr_in address;
    uint8_t next_hop; /* the sender, or its gateway */
};

/* Sending there tries where the host was last heard, and failing that every link. */
#define ORIGIN_UNKNOWN ((struct origin){0})

/* A number for the computer that sent it. Ports are free for the taking, so they do not count. */
uint64_t origin_computer(const struct origin *origin, struct port sender);
uint64_t computer_at(struct in_addr address);
bool computer_is_ours(uint64_t computer); /* 127.0.0.1, as which scripts and proxies come */

bool origin_equal(const struct origin *a, const struct origin *b);
uint32_t peer_hash(struct port remote, const struct origin *origin); /* the same for equal ones */
void origin_format(const struct origin *origin, char text[ORIGIN_TEXT_SIZE]);
void peer_format(struct port remote, const struct origin *origin, char *text, size_t size);

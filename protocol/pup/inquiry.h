/* Asking a question that one Pup answers. */
#pragma once

#include "base/error.h"
#include "protocol/pup/node.h"

struct answer {
    uint8_t type;
    struct port source;
    size_t length;
    uint8_t data[PUP_MOST_DATA];
};

/* The questions are asked in turn, over and over; their IDs and sources are filled in. An Error Pup
 * is an answer too. False if there is none in time. */
MAY_YIELD bool inquire(struct node *node, const struct origin *origin, const struct pup *questions,
                       size_t count, micros patience, struct answer *answer);

/* Asks whoever is at the origin for its Pup address, and learns the node's own net. */
MAY_YIELD bool discover_server(struct node *node, const struct origin *origin, micros patience,
                               struct port *server, struct error *err);

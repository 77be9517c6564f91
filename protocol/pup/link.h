/* What a link gives its node: a way to send frames. protocol/links/ has the kinds of link. */
#pragma once

#include "protocol/pup/origin.h"

#include <sys/queue.h>

struct link {
    struct node *node; /* to which it delivers what it receives */
    /* A link that batches sets these two. `reserve` returns room for a frame, which leaves at the
     * next flush or sooner. */
    uint8_t *(*reserve)(struct link *, const struct origin *, size_t size);
    void (*flush)(struct link *);
    /* Any other link sets this, and sends at once. */
    void (*send)(struct link *, const struct origin *, const uint8_t *frame, size_t size);
    void (*close)(struct link *);
    struct sockaddr_in everyone[2]; /* where a broadcast goes */
    size_t everyone_count;
    const char *name;    /* shown in place of an address, if its origins have none */
    bool leads_to_sites; /* rather than to hosts of our own net */
    SLIST_ENTRY(link) next;
};

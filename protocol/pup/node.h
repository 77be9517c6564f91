/* One Pup host: its links below and its sockets above. */
#pragma once

#include "base/ration.h"
#include "protocol/pup/origin.h"

#include <sys/queue.h>

struct link {
    struct node *node;
    /* Either it gives room for a frame, which leaves at the next flush or sooner... */
    uint8_t *(*reserve)(struct link *, const struct origin *, size_t size);
    void (*flush)(struct link *);
    /* ...or it sends at once. */
    void (*send)(struct link *, const struct origin *, const uint8_t *frame, size_t size);
    void (*close)(struct link *);
    struct sockaddr_in everyone[2]; /* where a broadcast goes */
    size_t everyone_count;
    const char *name;    /* of one whose origins have no address */
    bool leads_to_sites; /* rather than to hosts of our own net */
    SLIST_ENTRY(link) next;
};

struct pup_socket {
    uint32_t number;
    void (*receive)(struct pup_socket *, const struct pup *, const struct origin *);
    LIST_ENTRY(pup_socket) bucket;
};

struct host_heard {
    struct origin origin;
    micros when; /* 0 if never */
};

/* To another net. */
struct route {
    struct origin origin;
    micros until;
};

struct seen_frame {
    uint32_t digest, repeats;
    const struct link *link; /* NULL if it was ours */
    micros when;
};

struct tapped_frame {
    const uint8_t *bytes;
    size_t size;
    const struct origin *origin;
    bool is_outgoing;
};

struct tap {
    void (*see)(struct tap *, const struct tapped_frame *);
    LIST_ENTRY(tap) sibling;
};

enum { SOCKET_BUCKETS = 1024 };

struct node {
    uint8_t net, host; /* a client's net is 0 until it has been told */
    uint64_t pups_received, pups_sent, bad_checksums;
    bool is_server;
    struct host_heard heard[256], impostor; /* the last has our own number */
    micros impostor_reported;
    struct route routes[256];
    struct seen_frame seen[512];
    unsigned local_links; /* those that can broadcast */
    LIST_HEAD(, tap) taps;
    micros now; /* when the frames being delivered arrived */
    SLIST_HEAD(, link) links;
    LIST_HEAD(, pup_socket) sockets[SOCKET_BUCKETS];
    struct rations replies;
    uint32_t replies_per_second; /* to each computer that has not logged in; 0 for no limit */
    uint64_t requests_dropped;
};

struct node *node_new(uint8_t net, uint8_t host);
void node_free(struct node *node); /* and its links */
void node_add_link(struct node *node, struct link *link);

void link_add_everyone(struct link *link, struct sockaddr_in address);
void link_send(const struct origin *to, const uint8_t *bytes, size_t size);

/* Where to send when we speak first. False if we know no way to that net. */
bool node_route(const struct node *node, struct port to, struct origin *origin);

/* A socket whose number is 0 is given one that a forger of addresses cannot guess. */
void node_open_socket(struct node *node, struct pup_socket *socket);
void node_close_socket(struct pup_socket *socket);

/* Pups sent while receiving are flushed afterwards; at any other time the sender must flush. */
void node_send(struct node *node, const struct origin *to, const struct pup *pup);
void node_flush(struct node *node);

/* Whether to answer a stranger with that many Pups. Its address may be a victim's. */
bool node_may_answer(struct node *node, const struct origin *from, const struct pup *request,
                     int pups);

/* From the socket that was asked, with the request's ID. */
void node_reply(struct node *node, const struct origin *to, const struct pup *request, uint8_t type,
                const void *data, size_t length);

/* Sends an Error Pup, unless that one is a broadcast or an Error or the end of something. */
void node_complain(struct node *node, const struct origin *to, const struct pup *pup,
                   enum pup_error_code code, const char *text);

/* For links: a frame has come, or one that we sent has come back because nobody was there. */
void node_deliver(struct node *node, const uint8_t *bytes, size_t size, struct origin origin);
void node_bounce(struct node *node, const uint8_t *bytes, size_t size, struct origin origin);

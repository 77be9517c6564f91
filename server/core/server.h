/* What every floor of ifsd may see: the settings, the file system, the node, and whether it is time
 * to stop.
 *
 * Nothing that belongs to one floor or one service goes here. A process runs one server at a time,
 * so each keeps its state in static variables of its own files, and clears them when the server
 * stops. */
#pragma once

#include "base/coro.h"
#include "conf/settings.h"
#include "protocol/links/lan.h"
#include "protocol/pup/node.h"

struct service;

struct server {
    struct settings settings;
    const char *folder;
    const char *settings_file; /* or NULL for the one in that folder */
    int folder_fd;             /* locked */
    struct lan lan;
    struct fs *fs;
    struct node *node; /* NULL in ifsadm's private server, which has no network */
    const struct service *const *services; /* handed down at the start; it ends with NULL */

    int64_t started;
    micros up_since; /* the same moment, on the monotonic clock */
    bool is_ready;   /* every service has started */
    bool halting;    /* it will stop when the last user has left */
    bool stopping;
    struct waiters changed; /* a session or a job has ended, or it is time to stop */
};

static inline void server_request_stop(struct server *server)
{
    server->stopping = true;
    waiters_wake(&server->changed);
}

/* Several connections to the server, each moving one file at a time. Outcomes are reported in the
 * order in which the files were given, so the output is that of one connection. */
#pragma once

#include "admin/client/client.h"
#include "admin/common/local_io.h"

#include <sys/queue.h>

enum { USUAL_CONNECTIONS = 24, MOST_CONNECTIONS = 64 };

/* One file's move. It begins a larger allocation, which the pool frees once it has been reported.
 */
struct transfer {
    /* Prints nothing. It may be run a second time, alone, if others may have made it fail. */
    MAY_YIELD bool (*run)(struct transfer *, struct client *connection, struct error *err);
    void (*report)(struct transfer *, struct client *client, const struct error *failure);
    uint64_t size;

    /* `run` keeps these up to date. */
    bool cannot_repeat;  /* it reads a pipe */
    bool is_committing;  /* the server has all of the file, and may store it whatever we do */
    bool is_logged_in;   /* the server has taken our password */
    struct draft *draft; /* a local file to remove if the process is interrupted */

    /* These are the pool's own. */
    struct pool *pool;
    STAILQ_ENTRY(transfer) link;
    struct error failure;
    bool is_finished, has_failed, is_cut_off;
};

/* It starts with the client's connection, and opens more only while there is work for them. If it
 * is not to have several, each transfer is run and reported within pool_add(). */
struct pool *pool_open(struct client *client, bool wants_several);
bool pool_may_grow(const struct pool *pool);

/* Waits until a connection can take it. It is dropped if the client has become hopeless. */
MAY_YIELD void pool_add(struct pool *pool, struct transfer *transfer);

/* Waits until all have been reported. Only then may the caller print, or use the client's own
 * connection. False if the client has become hopeless. */
MAY_YIELD bool pool_drain(struct pool *pool);
MAY_YIELD void pool_close(struct pool *pool);

/* Progress is shown only once all before it have been reported, or their names would run into it.
 */
void transfer_add_progress(const struct transfer *transfer, struct progress *progress,
                           size_t bytes);

/* For a signal. Calls off what it can, waits a moment for the stores that it cannot, and reports
 * every file that was moved or may have been. The process must then end. */
MAY_YIELD void pool_interrupt(struct pool *pool);

/* Coroutines that serve no connection: schedules, forwarding, booting. A stop waits for them. */
#pragma once

#include "base/coro.h"
#include "base/stream.h"
#include "protocol/streams/eftp.h"
#include "server/core/server.h"

struct job {
    struct server *server;
    void *argument;
    struct stream *stream; /* while set, these are broken off when the server stops */
    struct eftp *eftp;

    MAY_YIELD void (*body)(struct job *);
    struct waiters sleeper;
    bool was_woken;
    LIST_ENTRY(job) sibling;
};

/* The job is freed when its body returns. */
struct job *job_start(struct server *server, MAY_YIELD void (*body)(struct job *), void *argument);

/* Ends early if the job is woken, or has been since it last slept. False if it is time to stop. */
MAY_YIELD bool job_sleep_until(struct job *job, micros deadline);
void job_wake(struct job *job); /* NULL will do */

/* The newest job, or NULL. LIST_NEXT leads to the rest, until the caller yields. */
const struct job *jobs_first(void);

/* Breaks off every job's stream or transfer, and wakes it. */
void jobs_interrupt(void);

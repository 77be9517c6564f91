/* Starts jobs, lets them sleep, and interrupts them when the server stops. */
#include "server/core/jobs.h"

#include <stdlib.h>

static LIST_HEAD(, job) jobs;

static MAY_YIELD void run(void *argument)
{
    struct job *job = argument;
    job->body(job);
    LIST_REMOVE(job, sibling);
    waiters_wake(&job->server->changed);
    free(job);
}

struct job *job_start(struct server *server, void (*body)(struct job *), void *argument)
{
    struct job *job = allocate(sizeof *job);
    *job = (struct job){.server = server, .argument = argument, .body = body};
    LIST_INSERT_HEAD(&jobs, job, sibling);
    coro_spawn(run, job);
    return job;
}

bool job_sleep_until(struct job *job, micros deadline)
{
    if (!job->was_woken && !job->server->stopping)
        waiters_wait_until(&job->sleeper, deadline);
    job->was_woken = false;
    return !job->server->stopping;
}

void job_wake(struct job *job)
{
    if (!job)
        return;
    job->was_woken = true;
    waiters_wake(&job->sleeper);
}

const struct job *jobs_first(void)
{
    return LIST_FIRST(&jobs);
}

void jobs_interrupt(void)
{
    struct job *job;
    LIST_FOREACH (job, &jobs, sibling) {
        if (job->stream)
            stream_abort(job->stream, "The server is stopping");
        if (job->eftp)
            eftp_cancel(job->eftp);
        job_wake(job);
    }
}

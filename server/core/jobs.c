#include "server/core/jobs.h"

#include "server/core/server.h"

#include <stdlib.h>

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
    LIST_INSERT_HEAD(&server->jobs, job, sibling);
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

void jobs_interrupt(struct server *server)
{
    struct job *job;
    LIST_FOREACH (job, &server->jobs, sibling) {
        if (job->stream)
            stream_abort(job->stream, "The server is stopping");
        if (job->eftp)
            eftp_cancel(job->eftp);
        job_wake(job);
    }
}

/* The job that scrubs the file system when a month has passed. */
#include "server/scrub/scrub_schedule.h"

#include "base/log.h"
#include "fs/accounts/parameters.h"
#include "fs/fs.h"
#include "fs/scavenger/scavenger.h"
#include "server/core/jobs.h"
#include "server/storage/file_system.h"

enum { DAY = 24 * 3600, DAYS_BETWEEN_SCRUBS = 30, REST_PER_WORK = 9 };

#define TIME_BETWEEN_LOOKS SECONDS(3600)

bool scrub_is_due(int64_t last, int64_t now)
{
    return now - last >= (int64_t)DAYS_BETWEEN_SCRUBS * DAY || last - now > DAY;
}

static MAY_YIELD bool rest(void *job, micros worked)
{
    return job_sleep_until(job, clock_monotonic() + REST_PER_WORK * worked);
}

static bool log_line(void *argument, const char *line)
{
    log_error("scrub: %s", line);
    return true;
}

static bool record_scrub(struct parameters *parameters, const void *argument, struct error *err)
{
    parameters->scrubbed_at = clock_seconds();
    return true;
}

static MAY_YIELD void scrub_if_due(struct job *job)
{
    struct server *server = job->server;
    int64_t last = fs_parameters(server->fs)->scrubbed_at;
    if (!scrub_is_due(last ? last : fs_created(server->fs), clock_seconds()))
        return;
    struct user ourselves = user_operator(server->fs);
    struct scavenge_summary summary;
    struct error err;
    if (scrub(&ourselves, server_backups(), &(struct pacer){rest, job},
              &(struct reporter){log_line, NULL}, &summary, &err))
        log_info("the monthly scrub read %llu pages", (unsigned long long)summary.pages);
    else if (err.fault == FAULT_TRANSIENT || err.fault == FAULT_BUSY)
        return;
    else
        log_error("scrub: %s", err.text);
    if (!parameters_change(&ourselves, record_scrub, NULL, &err))
        log_warning("cannot record the scrub: %s", err.text);
}

static MAY_YIELD void keep_schedule(struct job *job)
{
    do
        scrub_if_due(job);
    while (job_sleep_until(job, clock_monotonic() + TIME_BETWEEN_LOOKS));
}

static bool start(struct server *server, struct error *err)
{
    job_start(server, keep_schedule, NULL);
    return true;
}

const struct service scrub_service = {
    .name = "Scrub",
    .start = start,
};

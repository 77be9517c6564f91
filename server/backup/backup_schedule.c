/* The job that starts backup runs when they are due, and the monthly verify. */
#include "server/backup/backup_schedule.h"

#include "base/log.h"
#include "base/text.h"
#include "fs/fs.h"
#include "server/backup/after_run.h"
#include "server/core/jobs.h"
#include "server/scrub/scrub_schedule.h"
#include "server/storage/file_system.h"

#include <inttypes.h>
#include <time.h>

enum { HOUR = 3600, DAY = 24 * HOUR };

#define RETRY_PAUSE SECONDS(HOUR)
#define LONGEST_SLEEP SECONDS(600) /* the wall clock may be set meanwhile */

static struct job *schedule_job;

static int64_t start_on_day(int64_t base, int days_later, uint32_t minute_of_day)
{
    struct tm tm = {0};
    localtime_r(&(time_t){(time_t)base}, &tm);
    tm = (struct tm){.tm_year = tm.tm_year,
                     .tm_mon = tm.tm_mon,
                     .tm_mday = tm.tm_mday + days_later,
                     .tm_min = (int)minute_of_day,
                     .tm_isdst = -1};
    return mktime(&tm);
}

static bool clock_has_gone_back(const struct backup_parameters *parameters, int64_t now)
{
    return now < parameters->scheduled_at - (int64_t)2 * DAY;
}

int64_t backup_start_after(const struct backup_parameters *parameters, int64_t now)
{
    int64_t interval = (int64_t)parameters->interval_hours * HOUR, last = parameters->next_start;
    if (last == 0 || clock_has_gone_back(parameters, now)) {
        int64_t today = start_on_day(now, 0, parameters->start_minute);
        return today > now ? today : start_on_day(now, 1, parameters->start_minute);
    }
    int64_t start = 0;
    for (int64_t steps = MAX((now - last) / interval, 1); start <= now; steps++)
        start = interval % DAY
                    ? last + steps * interval
                    : start_on_day(last, (int)(steps * interval / DAY), parameters->start_minute);
    return start;
}

int64_t backup_due_at(const struct backup_parameters *parameters, int64_t now)
{
    return parameters->next_start == 0 || clock_has_gone_back(parameters, now)
               ? backup_start_after(parameters, now)
               : parameters->next_start;
}

static bool advance(struct parameters *parameters, const void *argument, struct error *err)
{
    int64_t now = clock_seconds();
    struct backup_parameters *backup = &parameters->backup;
    if (backup->next_start <= now || clock_has_gone_back(backup, now))
        backup->next_start = backup_start_after(backup, now);
    backup->scheduled_at = now;
    return true;
}

/* Makes a run if one is due, and returns how long to sleep before looking again. */
static MAY_YIELD micros attend(struct server *server)
{
    struct user ourselves = user_operator(server->fs);
    const struct backup_parameters *parameters = &fs_parameters(server->fs)->backup;
    struct error err;
    int64_t now = clock_seconds(), due = backup_due_at(parameters, now);
    if (due > now || parameters->is_disabled) {
        if (due != parameters->next_start && !parameters_change(&ourselves, advance, NULL, &err))
            log_warning("cannot record when the next backup is due: %s", err.text);
        return parameters->is_disabled ? LONGEST_SLEEP : MIN(SECONDS(due - now), LONGEST_SLEEP);
    }

    int64_t stop_at =
        parameters->allowed_minutes ? now + (int64_t)parameters->allowed_minutes * 60 : INT64_MAX;
    struct run_summary summary;
    bool is_over = server_run_backup(server, &ourselves, stop_at, NULL, &summary, &err) ||
                   summary.counts || clock_seconds() >= stop_at;
    if (!is_over && err.fault == FAULT_BUSY)
        return SECONDS(10);
    return is_over && parameters_change(&ourselves, advance, NULL, &err) ? 0 : RETRY_PAUSE;
}

static bool verify_is_due(const struct server *server)
{
    const struct backup_parameters *parameters = &fs_parameters(server->fs)->backup;
    return parameters->last_run &&
           scrub_is_due(parameters->verified_at ? parameters->verified_at : fs_created(server->fs),
                        clock_seconds());
}

static MAY_YIELD void verify(struct server *server)
{
    struct user ourselves = user_operator(server->fs);
    struct backup_view view;
    struct error err;
    if (backup_view_open(&ourselves, server_backups(),
                         &(struct backup_source){.last_run_only = true}, NULL, &view, &err) &&
        backup_verify(&view, NULL, &err))
        log_info("the monthly verify read all %zu files of backup run %" PRIu32, view.copies.count,
                 view.run);
    else if (!server->stopping)
        log_error("the monthly verify of the backup failed: %s", err.text);
    backup_view_close(&view);
}

static MAY_YIELD void keep_schedule(struct job *job)
{
    struct server *server = job->server;
    bool is_prepared = false;
    micros verify_after = 0;
    for (micros pause = 0; job_sleep_until(job, clock_monotonic() + pause);) {
        struct error logged;
        is_prepared = is_prepared || backup_prepare(server_backups(), &logged);
        pause = attend(server);
        if (pause > 0 && clock_monotonic() >= verify_after && verify_is_due(server)) {
            verify(server);
            verify_after = clock_monotonic() + SECONDS(DAY);
            pause = MIN(pause, LONGEST_SLEEP);
        }
    }
    schedule_job = NULL;
}

/* Looking through packs that are there takes time, so that is left to the job. */
bool backup_schedule_start(struct server *server, struct error *err)
{
    struct error logged;
    if (folder_pack_count(server_backups()->options.folder) == 0)
        backup_prepare(server_backups(), &logged);
    if (backup_due_at(&fs_parameters(server->fs)->backup, clock_seconds()) > clock_seconds())
        attend(server); /* which records the first start, so that missing it will be noticed */
    schedule_job = job_start(server, keep_schedule, NULL);
    return true;
}

void backup_schedule_wake(void)
{
    job_wake(schedule_job);
}

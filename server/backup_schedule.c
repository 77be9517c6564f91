#include "server/backup_schedule.h"

#include "base/log.h"
#include "base/text.h"
#include "server/data_folder.h"

#include <inttypes.h>
#include <sys/stat.h>
#include <time.h>

enum { HOUR = 3600, DAY = 24 * HOUR };

#define RETRY_PAUSE SECONDS(HOUR)
#define LONGEST_SLEEP SECONDS(600) /* the wall clock may be set meanwhile */

void backups_configure(struct server *server)
{
    const struct settings *settings = &server->settings;
    struct backup_options *options = &server->backups.options;
    const char *folder = *settings->backup.folder ? settings->backup.folder : "backup";
    *options = (struct backup_options){.is_elsewhere = *settings->backup.folder,
                                       .model = model_named(settings->backup.pack_model),
                                       .keep_days = settings->backup.keep_days,
                                       .host_reserve_mb = settings->storage.host_reserve_mb};
    data_folder_resolve(server, folder, options->folder);
}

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

/* Returns how long to sleep. */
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
    uint32_t last_run = parameters->last_run;
    int64_t stop_at =
        parameters->allowed_minutes ? now + (int64_t)parameters->allowed_minutes * 60 : INT64_MAX;
    struct run_summary summary;
    bool is_over = backup_run(&ourselves, &server->backups, stop_at, NULL, &summary, &err) ||
                   parameters->last_run != last_run || clock_seconds() >= stop_at;
    if (!is_over && err.fault == FAULT_BUSY)
        return SECONDS(10);
    return is_over && parameters_change(&ourselves, advance, NULL, &err) ? 0 : RETRY_PAUSE;
}

static MAY_YIELD void keep_schedule(struct job *job)
{
    for (micros pause = 0; job_sleep_until(job, clock_monotonic() + pause);)
        pause = attend(job->server);
    job->server->backup_job = NULL;
}

void backup_schedule_start(struct server *server)
{
    struct error logged;
    backup_prepare(&server->backups, &logged);
    if (backup_due_at(&fs_parameters(server->fs)->backup, clock_seconds()) > clock_seconds())
        attend(server); /* which records the first start, so that missing it will be noticed */
    server->backup_job = job_start(server, keep_schedule, NULL);
}

void backup_schedule_wake(struct server *server)
{
    job_wake(server->backup_job);
}

bool backup_warning(const struct server *server, char *text, size_t size)
{
    const struct backups *backups = &server->backups;
    const struct backup_parameters *parameters = &fs_parameters(server->fs)->backup;
    *text = '\0';
    if (backups->trouble.fault != FAULT_NONE)
        text_format(text, size, "BACKUP FAILED: %s", backups->trouble.text);
    else if (!backups->is_busy && folder_pack_count(backups->options.folder) == 0)
        text_format(text, size, "BACKUP MISSING: there is no backup pack in %s",
                    backups->options.folder);
    else if (parameters->last_run_failures > 0)
        text_format(text, size, "BACKUP INCOMPLETE: the last run could not copy %" PRIu32 " file%s",
                    parameters->last_run_failures, plural(parameters->last_run_failures));
    return *text;
}

static void print_date(FILE *out, const char *before, int64_t seconds, const char *after)
{
    fprintf(out, "%s%s%s", before, format_date(seconds, "%Y-%m-%d %H:%M").text, after);
}

void backup_describe(const struct server *server, FILE *out)
{
    const struct backups *backups = &server->backups;
    const struct backup_parameters *parameters = &fs_parameters(server->fs)->backup;
    fprintf(out, "Backup system is %s and %s.\n", parameters->is_disabled ? "disabled" : "enabled",
            backups->is_running ? "running" : "waiting");
    if (*backups->working_on)
        fprintf(out, "Presently working on file %s\n", backups->working_on);
    if (parameters->last_run) {
        fprintf(out, "Run %" PRIu32, parameters->last_run);
        print_date(out, " ended at ", parameters->last_run_at, ".\n");
    } else {
        fputs("There has been no run yet.\n", out);
    }
    print_date(out, "Backup scheduled at ", backup_due_at(parameters, clock_seconds()), "");
    if (parameters->allowed_minutes)
        fprintf(out, " for up to %" PRIu32 " minutes", parameters->allowed_minutes);
    fprintf(out, ", then every %" PRIu32 " hours; every file again within %" PRIu32 " days.\n",
            parameters->interval_hours, parameters->dump_days);
    if (parameters->repeat_after)
        print_date(out, "The next run will repeat backups later than ", parameters->repeat_after,
                   ".\n");
    struct stat data, backup;
    if (stat(server->folder, &data) == 0 && stat(backups->options.folder, &backup) == 0 &&
        data.st_dev == backup.st_dev)
        fputs(
            "The backup shares a disk with the packs; set backup.folder to one on another disk.\n",
            out);
    char warning[500];
    if (backup_warning(server, warning, sizeof warning))
        fprintf(out, "%s\n", warning);
}

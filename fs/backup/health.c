/* Gathers the warnings about the backup, lost files and the drives. */
#include "fs/backup/health.h"

#include "base/crc32c.h"
#include "base/text.h"
#include "fs/backup/disk.h"
#include "fs/backup/retention.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

enum { HOUR = 3600, DAY = 24 * HOUR, HOURS_OF_GRACE = 6 };

/* Trouble may pass with no change to the folder, as a read error does. */
#define LIFE_OF_GOOD_NEWS SECONDS(HOUR)
#define LIFE_OF_BAD_NEWS SECONDS(5)

static void warn(struct health *health, const char *format, ...) PRINTF_LIKE(2, 3);

static void warn(struct health *health, const char *format, ...)
{
    char line[800];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    text_defuse(line);
    text_append(health->warnings, sizeof health->warnings, "%s%s", *health->warnings ? "\n" : "",
                line);
}

static MAY_YIELD bool check_shelf(struct shelf *shelf, struct error *err)
{
    size_t ours = 0;
    for (size_t i = 0; i < shelf->pack_count; i++)
        ours += shelf_is_ours(shelf, i);
    if (shelf->unreadable.fault != FAULT_NONE)
        return error_set(
            err, FAULT_DAMAGED,
            "BACKUP DAMAGED: %s. If that pack is beyond hope, move it out of the folder",
            shelf->unreadable.text);
    if (ours == 0)
        return error_set(err, FAULT_NOT_FOUND, "BACKUP MISSING: there is no backup pack in %s",
                         shelf->backups->options.folder);
    if (!check_data_is_current(shelf, err))
        return error_prefix(err, "BACKUP STOPPED");
    enum run_worth *worths = allocate((shelf->run_count + 1) * sizeof *worths);
    runs_appraise(shelf, worths);
    bool is_whole = check_kept_runs(shelf, worths, false, NULL, err);
    free(worths);
    return is_whole || error_set(err, FAULT_DAMAGED,
                                 "BACKUP DAMAGED: %s. Put the pack back; or to do without it: "
                                 "ifsadm backup run, then ifsadm backup accept",
                                 err->text);
}

static uint32_t signature_of(const struct backups *backups)
{
    const struct backup_parameters *parameters = &fs_parameters(backups->fs)->backup;
    const uint32_t facts[] = {parameters->last_run, parameters->accepted_run,
                              volume_ledger(backups->fs->volume)->backup_run};
    return crc32c(crc32c(disk_signature(backups->options.folder), facts, sizeof facts),
                  parameters->dismounted, strlen(parameters->dismounted));
}

/* While the packs are at work, the last finding stands. When that has only grown old, every leader
 * is read again. */
static MAY_YIELD void survey(struct backups *backups)
{
    while (backups->survey.is_under_way)
        waiters_wait(&backups->survey.ended);
    uint32_t signature = signature_of(backups);
    if (backups->is_running || backups->use == BACKUP_READING || backups->use == BACKUP_ON_LINE ||
        (signature == backups->survey.signature && clock_monotonic() < backups->survey.good_until))
        return;
    backups->survey.is_under_way = true;
    struct user ourselves = user_operator(backups->fs);
    struct error err;
    struct shelf *shelf =
        shelf_open(&ourselves, backups,
                   &(struct backup_source){.use = BACKUP_GLANCE,
                                           .looks_afresh = signature == backups->survey.signature},
                   &silent_reporter, &err);
    bool is_well = shelf ? check_shelf(shelf, &err) : error_prefix(&err, "BACKUP MISSING");
    if (shelf || (err.fault != FAULT_BUSY && err.fault != FAULT_TRANSIENT)) {
        backups->survey.finding = is_well ? (struct error){0} : err;
        backups->survey.signature = signature;
        backups->survey.good_until =
            clock_monotonic() + (is_well ? LIFE_OF_GOOD_NEWS : LIFE_OF_BAD_NEWS);
    }
    if (shelf)
        shelf_close(shelf);
    backups->survey.is_under_way = false;
    waiters_wake(&backups->survey.ended);
}

static void check_schedule(const struct backups *backups, struct health *health)
{
    const struct backup_parameters *parameters = &fs_parameters(backups->fs)->backup;
    int64_t since = parameters->last_run ? parameters->last_run_at : fs_created(backups->fs),
            age = clock_seconds() - since;
    struct date_text date = format_date(since, "%Y-%m-%d %H:%M");
    if (age > ((int64_t)parameters->interval_hours + HOURS_OF_GRACE) * HOUR)
        warn(health,
             "BACKUP OVERDUE: there has been no run since %s. Make one with: ifsadm backup run",
             date.text);
    else if (age < -DAY && parameters->last_run)
        warn(health,
             "BACKUP OVERDUE: the last run is dated %s, which is yet to come. Check the clock, and "
             "then: ifsadm backup run",
             date.text);
}

static void check_files(const struct backups *backups, struct health *health)
{
    const struct fs *fs = backups->fs;
    const struct parameters *parameters = fs_parameters(fs);
    uint32_t lost = parameters->backup.lost_files;
    if (lost > 0)
        warn(health,
             "FILES LOST: the backup has %" PRIu32
             " file%s that went missing. To get them back: ifsadm backup reload %s/*.pack. To let "
             "them go: ifsadm backup accept",
             lost, plural(lost), backups->options.folder);
    else if (volume_ledger(fs->volume)->may_have_lost &&
             volume_counts(fs->volume).unreadable_leaders == 0 &&
             volume_ledger(fs->volume)->backup_run + parameters->backup.last_run > 0)
        warn(health,
             "FILES MAY BE LOST: to find out which, use ifsadm backup run. To get them back: "
             "ifsadm backup reload %s/*.pack",
             backups->options.folder);
    if (parameters->backup.lost_elsewhere > 0)
        warn(health,
             "FILES LOST: some went missing, and are on the backup disk that has run %" PRIu32
             ". Reload from that disk; or to let them go: ifsadm backup accept",
             parameters->backup.lost_elsewhere_run);
    if (volume_counts(fs->volume).unreadable_leaders > 0)
        warn(health,
             "FILES MAY BE LOST: %u damaged page%s may have held a file's name. Use ifsadm backup "
             "reload %s/*.pack, and then ifsadm scavenge",
             volume_counts(fs->volume).unreadable_leaders,
             plural(volume_counts(fs->volume).unreadable_leaders), backups->options.folder);
    if (parameters->damaged_files > 0)
        warn(health,
             "FILES DAMAGED: the last scrub could not restore %" PRIu32
             " file%s. Restore or delete them, and then: ifsadm scavenge --scrub",
             parameters->damaged_files, plural(parameters->damaged_files));
}

static MAY_YIELD void check_drives(struct fs *fs, struct health *health)
{
    for (unsigned i = 0; i < volume_counts(fs->volume).drives; i++) {
        const struct drive_switches *switches = &volume_drive(fs->volume, i)->switches;
        struct pack_status status;
        struct error ignored; /* tridentd is being restarted, which /healthz reports by itself */
        if (switches->off_line)
            warn(health,
                 "DRIVE OFF LINE: the files on drive %u cannot be read or backed up. Use: ifsadm "
                 "drive %u --on-line",
                 i, i);
        else if (!switches->read_only && fs_is_ready(fs) &&
                 volume_pack_status(fs->volume, i, &status, &ignored) && status.read_only)
            warn(health,
                 "DRIVE FAILED: the host could not write to drive %u's pack. Mend its disk, and "
                 "restart the server",
                 i);
    }
}

bool backup_is_healthy(struct backups *backups, struct health *health)
{
    survey(backups);
    const struct backup_parameters *parameters = &fs_parameters(backups->fs)->backup;
    *health = (struct health){""};
    if (backups->trouble.fault != FAULT_NONE || *parameters->failure)
        warn(health, "BACKUP FAILED: %s",
             backups->trouble.fault != FAULT_NONE ? backups->trouble.text : parameters->failure);
    if (backups->survey.finding.fault != FAULT_NONE)
        warn(health, "%s", backups->survey.finding.text);
    if (parameters->last_run_failures > 0)
        warn(health, "BACKUP INCOMPLETE: the last run could not copy %" PRIu32 " file%s",
             parameters->last_run_failures, plural(parameters->last_run_failures));
    if (parameters->bad_copies > 0)
        warn(health,
             "BACKUP DAMAGED: %" PRIu32
             " of its copies could not be read. To copy them again: ifsadm backup run, with the "
             "same disk in. If that disk is gone: ifsadm backup accept",
             parameters->bad_copies);
    check_schedule(backups, health);
    check_files(backups, health);
    check_drives(backups->fs, health);
    return !*health->warnings;
}

/* Finds the packs, checks that they belong together, and makes new ones. */
#include "fs/volume/mount.h"
#include "base/log.h"
#include "base/text.h"
#include "fs/volume/state.h"
#include "fs/volume/structure.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

unsigned folder_pack_count(const char *folder)
{
    unsigned count = 0;
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        count += entry->d_name[0] != '.' && text_ends_with(entry->d_name, ".pack");
    if (listing)
        closedir(listing);
    return count;
}

struct path {
    char text[PATH_MAX];
};

static struct path in_folder(const struct volume *volume, const char *name)
{
    struct path path;
    text_format(path.text, sizeof path.text, "%s/%s", volume->folder, name);
    return path;
}

static struct path pack_path(const struct volume *volume, unsigned number)
{
    struct path path = in_folder(volume, "packs");
    if (*volume->backup_pack)
        text_copy(path.text, sizeof path.text, volume->backup_pack);
    else
        text_append(path.text, sizeof path.text, "/pack-%03u.pack", number);
    return path;
}

static bool exists(struct path path)
{
    return access(path.text, F_OK) == 0 || errno != ENOENT;
}

static bool missing(const struct volume *volume, unsigned number, struct error *err)
{
    return error_set(
        err, FAULT_DAMAGED,
        "%s is missing; put it back. If it is gone for good, run: ifsadm pack replace %u",
        pack_path(volume, number).text, number);
}

/* The drive is not counted as part of the file system until adopt(). */
static struct drive_handle *next_drive(struct volume *volume)
{
    if (!volume->drives[volume->drive_count]) {
        struct drive_handle *drive = volume->drives[volume->drive_count] = allocate(sizeof *drive);
        *drive =
            (struct drive_handle){.link = volume->link, .number = (uint16_t)volume->drive_count};
    }
    return volume->drives[volume->drive_count];
}

static struct unit unit_on(const struct volume *volume, struct drive_handle *drive, unsigned index)
{
    return (struct unit){.drive = drive,
                         .number = volume->unit_count + index,
                         .index = index,
                         .sectors = model_unit(drive->model, index)};
}

static void adopt(struct volume *volume, struct drive_handle *drive)
{
    unsigned count = model_whole_units(drive->model);
    for (unsigned index = 0; index < count; index++) {
        struct unit *unit = volume->units[volume->unit_count + index] = allocate(sizeof *unit);
        *unit = unit_on(volume, drive, index);
    }
    volume->unit_count += count;
    volume->drive_count++;
}

static bool is_blank(const struct unit *unit)
{
    return unit_room(unit) + 2 >= unit->sectors.count;
}

static MAY_YIELD bool check_home(struct volume *volume, struct unit *unit, unsigned *pack_count,
                                 struct error *err)
{
    struct path path = pack_path(volume, unit->drive->number);
    struct home home;
    if (!home_read(unit, &home, err)) {
        if (unit->index == 0)
            volume->ledger_numbers[unit->drive->number] = UINT64_MAX;
        if (err->fault != FAULT_DAMAGED)
            return error_prefix(err, "%s", path.text);
        log_warning("%s: %s; going by the pack's file name", path.text, err->text);
        return true;
    }
    if (home.kind != HOME_PRIMARY)
        return error_set(err, FAULT_INVALID, "%s is the backup pack %s, and belongs in backup/",
                         path.text, home.id);
    if (volume->identity == 0) {
        volume->identity = home.identity;
        volume->created = home.created;
    }
    if (home.identity != volume->identity)
        return error_set(err, FAULT_INVALID,
                         "%s and the packs before it belong to different "
                         "file systems",
                         path.text);
    if (home.pack != unit->drive->number)
        return error_set(err, FAULT_INVALID, "%s is really pack-%03u.pack; give it that name",
                         path.text, home.pack);
    if (home.unit != unit->number)
        return error_set(err, FAULT_INVALID,
                         "%s should begin at unit %u, so a pack before it is of the wrong model",
                         path.text, home.unit);
    *pack_count = MAX(*pack_count, home.pack_count);
    if (unit->index == 0) {
        ledger_merge(&volume->ledger, &home.ledger);
        volume->ledger_numbers[home.pack] = home.ledger.number;
    }
    return true;
}

/* A blank unit on a pack that no home block has counted yet is one whose formatting was cut off. */
static MAY_YIELD bool mount_next(struct volume *volume, unsigned *pack_count, struct error *err)
{
    struct drive_handle *drive = next_drive(volume);
    struct path path = pack_path(volume, drive->number);
    struct pack_status status;
    if (!drive_status(drive, &status, err) &&
        !drive_mount(drive, path.text, volume->options.host_reserve_mb, err))
        return false;
    for (unsigned index = 0; index < model_whole_units(drive->model); index++) {
        struct unit unit = unit_on(volume, drive, index);
        if (!is_blank(&unit)) {
            if (!check_home(volume, &unit, pack_count, err))
                return false;
            continue;
        }
        if (drive->number < *pack_count)
            return error_set(err, FAULT_DAMAGED, "%s is blank, but should hold files", path.text);
        if (volume->identity == 0) {
            random_bytes(&volume->identity, sizeof volume->identity);
            volume->created = clock_seconds();
        }
        struct home home = unit_home(volume, &unit);
        if (!unit_format(&unit, &home, err))
            return false;
    }
    return true;
}

/* Its own ledger is brought up to date first, so that once counted it never seems old. */
static MAY_YIELD bool count_pack(struct volume *volume, struct unit *its_first, struct error *err)
{
    struct unit *first = volume->unit_count ? volume->units[0] : its_first;
    struct home own = unit_home(volume, its_first), counting = unit_home(volume, first);
    counting.pack_count = its_first->drive->number + 1U;
    return (first == its_first || home_write(its_first, &own, err)) &&
           home_write(first, &counting, err);
}

bool units_mount_new_pack(struct volume *volume, const struct model *model, struct error *err)
{
    struct drive_handle *drive = next_drive(volume);
    struct path path = pack_path(volume, drive->number);
    unsigned counted = volume->drive_count;
    /* The tridentd of a server that was just killed may finish making it first. */
    if ((!exists(path) && !drive_create_pack(drive, path.text, model, err) && !exists(path)) ||
        !mount_next(volume, &counted, err))
        return false;
    /* Counted before any file goes on it, so that its absence will be noticed. */
    struct unit its_first = unit_on(volume, drive, 0);
    if (!count_pack(volume, &its_first, err))
        return false;
    adopt(volume, drive);
    return true;
}

static bool check_never_had_packs(const struct volume *volume, struct error *err)
{
    struct path packs = in_folder(volume, "packs"), own = in_folder(volume, "backup");
    bool had_catalog = exists(in_folder(volume, "catalog.db"));
    if (exists(in_folder(volume, RELOAD_MARKER)))
        return error_set(err, FAULT_DAMAGED,
                         "a reload into %s failed before it had made a pack; run it again, or "
                         "remove %s to start an empty file system",
                         volume->folder, in_folder(volume, RELOAD_MARKER).text);
    /* A folder elsewhere may be another server's too, so it proves nothing by itself. */
    const char *backups = volume->options.backup_folder ? volume->options.backup_folder : own.text;
    if (folder_pack_count(own.text) > 0 || (had_catalog && folder_pack_count(backups) > 0))
        return error_set(err, FAULT_DAMAGED,
                         "%s has backups but no packs; put the packs back, or run: "
                         "ifsadm --data %s backup reload %s/*.pack",
                         volume->folder, volume->folder, backups);
    if (had_catalog)
        return error_set(err, FAULT_DAMAGED,
                         "%s has no packs, though a file system was here; put them back, or "
                         "remove %s to start an empty one",
                         packs.text, in_folder(volume, "catalog.db").text);
    return true;
}

static bool make_packs_folder(struct volume *volume, struct error *err)
{
    struct path packs = in_folder(volume, "packs");
    volume->identity = volume->options.identity;
    volume->created = volume->options.created;
    volume->ledger.may_have_lost =
        volume->identity != 0; /* everything, until the reload has ended */
    if (!volume->identity && !check_never_had_packs(volume, err))
        return false;
    if (!volume->options.may_create)
        return error_set(err, FAULT_NOT_FOUND, "%s has no file system", volume->folder);
    if (mkdir(packs.text, 0700) < 0 && errno != EEXIST)
        return error_errno(err, "cannot create %s", packs.text);
    /* Neither the folder's name nor its parent's is durable until the one above is flushed. */
    const char *const above[] = {".", ".."};
    for (size_t i = 0; i < COUNT_OF(above); i++) {
        int fd = open(in_folder(volume, above[i]).text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        if (fd >= 0) {
            fsync(fd);
            close(fd);
        }
    }
    return true;
}

static MAY_YIELD bool mount_backup_pack(struct volume *volume, struct error *err)
{
    struct home home;
    struct drive_handle *drive = next_drive(volume);
    bool is_mounted =
        volume->options.is_only_to_read && drive_mount_to_read(drive, volume->backup_pack, err);
    /* One that was cut off in mid-write can be read only after it has been recovered in place. */
    bool may_write =
        !volume->options.is_only_to_read ||
        (!is_mounted && err->fault == FAULT_DAMAGED && access(volume->backup_pack, W_OK) == 0);
    if (!is_mounted && !(may_write && drive_mount(drive, volume->backup_pack,
                                                  volume->options.host_reserve_mb, err)))
        return false;
    adopt(volume, next_drive(volume));
    return home_read_any(volume, &home, err) &&
           (home.kind == HOME_BACKUP ||
            error_set(err, FAULT_INVALID, "%s is not a backup pack", volume->backup_pack));
}

static bool check_none_is_older(const struct volume *volume, unsigned count, struct error *err)
{
    for (unsigned pack = 0; pack < count; pack++)
        if (volume->ledger_numbers[pack] < volume->ledger.confirmed)
            return error_set(err, FAULT_DAMAGED,
                             "%s is an older copy than the other packs. Put the newest copy there; "
                             "or, to go on with this one "
                             "and then reload what it lacks, run: ifsadm pack accept %u",
                             pack_path(volume, pack).text, pack);
    return true;
}

bool units_mount(struct volume *volume, bool *is_new, struct error *err)
{
    if (*volume->backup_pack)
        return mount_backup_pack(volume, err);
    unsigned found = folder_pack_count(in_folder(volume, "packs").text), counted = 0;
    *is_new = found == 0;
    if (*is_new)
        return make_packs_folder(volume, err) &&
               units_mount_new_pack(volume, volume->options.model, err);
    while (volume->drive_count < MOST_PACKS && exists(pack_path(volume, volume->drive_count))) {
        if (!mount_next(volume, &counted, err)) {
            if (err->fault == FAULT_DAMAGED && found > 1)
                text_append(err->text, sizeof err->text,
                            ". If it is beyond hope, run: ifsadm pack replace %u",
                            volume->drive_count);
            return false;
        }
        adopt(volume, next_drive(volume));
    }
    if (volume->drive_count < MAX(counted, 1))
        return missing(volume, volume->drive_count, err);
    if (found > volume->drive_count)
        log_warning("%s/packs has %u .pack file(s) that are not part of the file system",
                    volume->folder, found - volume->drive_count);
    if (volume->identity == 0) {
        log_error("every home block is damaged, so the file system has a new identity, and its "
                  "earlier backups serve only for a reload into an empty folder");
        random_bytes(&volume->identity, sizeof volume->identity);
        volume->created = clock_seconds();
    }
    generations_skip_past(volume, volume->ledger.generation);
    if (!check_none_is_older(volume, counted, err))
        return false;
    /* One too ruined to rewrite must not keep the Scavenger out. */
    struct unit *last = volume->units[volume->unit_count - 1];
    return counted == volume->drive_count ||
           count_pack(volume, volume->units[last->number - last->index], err) ||
           err->fault == FAULT_DAMAGED;
}

bool units_remount(struct volume *volume, struct error *err)
{
    for (unsigned i = 0; i < volume->drive_count; i++)
        if (!drive_mount(volume->drives[i], pack_path(volume, i).text,
                         volume->options.host_reserve_mb, err))
            return false;
    return true;
}

void units_free(struct volume *volume)
{
    for (unsigned i = 0; i < volume->unit_count; i++)
        free(volume->units[i]);
    for (unsigned i = 0; i < MOST_PACKS; i++)
        free(volume->drives[i]);
}

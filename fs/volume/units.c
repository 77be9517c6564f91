#include "fs/volume/units.h"

#include "base/log.h"
#include "base/text.h"
#include "fs/volume/deleted_room.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct path {
    char text[PATH_MAX];
};

static struct path in_folder(const struct fs *fs, const char *name)
{
    struct path path;
    text_format(path.text, sizeof path.text, "%s/%s", fs->folder, name);
    return path;
}

static struct path pack_path(const struct fs *fs, unsigned number)
{
    struct path path = in_folder(fs, "packs");
    if (*fs->backup_pack)
        text_copy(path.text, sizeof path.text, fs->backup_pack);
    else
        text_append(path.text, sizeof path.text, "/pack-%03u.pack", number);
    return path;
}

static bool exists(struct path path)
{
    return access(path.text, F_OK) == 0 || errno != ENOENT;
}

static bool missing(const struct fs *fs, unsigned number, struct error *err)
{
    return error_set(
        err, FAULT_DAMAGED,
        "%s is missing; put it back. If it is gone for good, run: ifsadm pack replace %u",
        pack_path(fs, number).text, number);
}

/* The drive is not counted as part of the file system until adopt(). */
static struct drive_handle *next_drive(struct fs *fs)
{
    if (!fs->drives[fs->drive_count]) {
        struct drive_handle *drive = fs->drives[fs->drive_count] = allocate(sizeof *drive);
        *drive = (struct drive_handle){.link = fs->link, .number = (uint16_t)fs->drive_count};
    }
    return fs->drives[fs->drive_count];
}

static struct unit unit_on(const struct fs *fs, struct drive_handle *drive, unsigned index)
{
    return (struct unit){.drive = drive,
                         .number = fs->unit_count + index,
                         .index = index,
                         .sectors = model_unit(drive->model, index)};
}

static void adopt(struct fs *fs, struct drive_handle *drive)
{
    unsigned count = model_whole_units(drive->model);
    for (unsigned index = 0; index < count; index++) {
        struct unit *unit = fs->units[fs->unit_count + index] = allocate(sizeof *unit);
        *unit = unit_on(fs, drive, index);
    }
    fs->unit_count += count;
    fs->drive_count++;
}

static bool is_blank(const struct unit *unit)
{
    return unit_room(unit) + 2 >= unit->sectors.count;
}

static MAY_YIELD bool check_home(struct fs *fs, struct unit *unit, unsigned *pack_count,
                                 struct error *err)
{
    struct path path = pack_path(fs, unit->drive->number);
    struct home home;
    if (!home_read(unit, &home, err)) {
        if (unit->index == 0)
            fs->ledger_numbers[unit->drive->number] = UINT64_MAX;
        if (err->fault != FAULT_DAMAGED)
            return error_prefix(err, "%s", path.text);
        log_warning("%s: %s; going by the pack's file name", path.text, err->text);
        return true;
    }
    if (home.kind != HOME_PRIMARY)
        return error_set(err, FAULT_INVALID, "%s is the backup pack %s, and belongs in backup/",
                         path.text, home.id);
    if (fs->identity == 0) {
        fs->identity = home.identity;
        fs->created = home.created;
    }
    if (home.identity != fs->identity)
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
        ledger_merge(&fs->ledger, &home.ledger);
        fs->ledger_numbers[home.pack] = home.ledger.number;
    }
    return true;
}

/* A blank unit on a pack that no home block has counted yet is one whose formatting was cut off. */
static MAY_YIELD bool mount_next(struct fs *fs, unsigned *pack_count, struct error *err)
{
    struct drive_handle *drive = next_drive(fs);
    struct path path = pack_path(fs, drive->number);
    struct pack_status status;
    if (!drive_status(drive, &status, err) &&
        !drive_mount(drive, path.text, fs->options.host_reserve_mb, err))
        return false;
    for (unsigned index = 0; index < model_whole_units(drive->model); index++) {
        struct unit unit = unit_on(fs, drive, index);
        if (!is_blank(&unit)) {
            if (!check_home(fs, &unit, pack_count, err))
                return false;
            continue;
        }
        if (drive->number < *pack_count)
            return error_set(err, FAULT_DAMAGED, "%s is blank, but should hold files", path.text);
        if (fs->identity == 0) {
            random_bytes(&fs->identity, sizeof fs->identity);
            fs->created = clock_seconds();
        }
        struct home home = unit_home(fs, &unit);
        if (!unit_format(&unit, &home, err))
            return false;
    }
    return true;
}

/* Its own ledger is brought up to date first, so that once counted it never seems old. */
static MAY_YIELD bool count_pack(struct fs *fs, struct unit *its_first, struct error *err)
{
    struct unit *first = fs->unit_count ? fs->units[0] : its_first;
    struct home own = unit_home(fs, its_first), counting = unit_home(fs, first);
    counting.pack_count = its_first->drive->number + 1U;
    return (first == its_first || home_write(its_first, &own, err)) &&
           home_write(first, &counting, err);
}

static MAY_YIELD bool add_pack(struct fs *fs, const struct model *model, struct error *err)
{
    struct drive_handle *drive = next_drive(fs);
    struct path path = pack_path(fs, drive->number);
    unsigned counted = fs->drive_count;
    /* The tridentd of a server that was just killed may finish making it first. */
    if ((!exists(path) && !drive_create_pack(drive, path.text, model, err) && !exists(path)) ||
        !mount_next(fs, &counted, err))
        return false;
    /* Counted before any file goes on it, so that its absence will be noticed. */
    struct unit its_first = unit_on(fs, drive, 0);
    if (!count_pack(fs, &its_first, err))
        return false;
    adopt(fs, drive);
    return true;
}

static bool check_never_had_packs(const struct fs *fs, struct error *err)
{
    struct path packs = in_folder(fs, "packs"), own = in_folder(fs, "backup");
    bool had_catalog = exists(in_folder(fs, "catalog.db"));
    if (exists(in_folder(fs, RELOAD_MARKER)))
        return error_set(err, FAULT_DAMAGED,
                         "a reload into %s failed before it had made a pack; run it again, or "
                         "remove %s to start an empty file system",
                         fs->folder, in_folder(fs, RELOAD_MARKER).text);
    /* A folder elsewhere may be another server's too, so it proves nothing by itself. */
    const char *backups = fs->options.backup_folder ? fs->options.backup_folder : own.text;
    if (folder_pack_count(own.text) > 0 || (had_catalog && folder_pack_count(backups) > 0))
        return error_set(err, FAULT_DAMAGED,
                         "%s has backups but no packs; put the packs back, or run: "
                         "ifsadm --data %s backup reload %s/*.pack",
                         fs->folder, fs->folder, backups);
    if (had_catalog)
        return error_set(err, FAULT_DAMAGED,
                         "%s has no packs, though a file system was here; put them back, or "
                         "remove %s to start an empty one",
                         packs.text, in_folder(fs, "catalog.db").text);
    return true;
}

static bool make_packs_folder(struct fs *fs, struct error *err)
{
    struct path packs = in_folder(fs, "packs");
    fs->identity = fs->options.identity;
    fs->created = fs->options.created;
    fs->ledger.may_have_lost = fs->identity != 0; /* everything, until the reload has ended */
    if (!fs->identity && !check_never_had_packs(fs, err))
        return false;
    if (!fs->options.may_create)
        return error_set(err, FAULT_NOT_FOUND, "%s has no file system", fs->folder);
    if (mkdir(packs.text, 0700) < 0 && errno != EEXIST)
        return error_errno(err, "cannot create %s", packs.text);
    /* Neither the folder's name nor its parent's is durable until the one above is flushed. */
    const char *const above[] = {".", ".."};
    for (size_t i = 0; i < COUNT_OF(above); i++) {
        int fd = open(in_folder(fs, above[i]).text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        if (fd >= 0) {
            fsync(fd);
            close(fd);
        }
    }
    return true;
}

static MAY_YIELD bool mount_backup_pack(struct fs *fs, struct error *err)
{
    struct home home;
    struct drive_handle *drive = next_drive(fs);
    bool is_mounted =
        fs->options.is_only_to_read && drive_mount_to_read(drive, fs->backup_pack, err);
    /* One that was cut off in mid-write can be read only after it has been recovered in place. */
    bool may_write = !fs->options.is_only_to_read || (!is_mounted && err->fault == FAULT_DAMAGED &&
                                                      access(fs->backup_pack, W_OK) == 0);
    if (!is_mounted &&
        !(may_write && drive_mount(drive, fs->backup_pack, fs->options.host_reserve_mb, err)))
        return false;
    adopt(fs, next_drive(fs));
    return home_read_any(fs, &home, err) &&
           (home.kind == HOME_BACKUP ||
            error_set(err, FAULT_INVALID, "%s is not a backup pack", fs->backup_pack));
}

static bool check_none_is_older(const struct fs *fs, unsigned count, struct error *err)
{
    for (unsigned pack = 0; pack < count; pack++)
        if (fs->ledger_numbers[pack] < fs->ledger.confirmed)
            return error_set(err, FAULT_DAMAGED,
                             "%s is an older copy than the other packs. Put the newest copy there; "
                             "or, to go on with this one "
                             "and then reload what it lacks, run: ifsadm pack accept %u",
                             pack_path(fs, pack).text, pack);
    return true;
}

bool units_mount(struct fs *fs, bool *is_new, struct error *err)
{
    if (*fs->backup_pack)
        return mount_backup_pack(fs, err);
    unsigned found = folder_pack_count(in_folder(fs, "packs").text), counted = 0;
    *is_new = found == 0;
    if (*is_new)
        return make_packs_folder(fs, err) && add_pack(fs, fs->options.model, err);
    while (fs->drive_count < MOST_PACKS && exists(pack_path(fs, fs->drive_count))) {
        if (!mount_next(fs, &counted, err)) {
            if (err->fault == FAULT_DAMAGED && found > 1)
                text_append(err->text, sizeof err->text,
                            ". If it is beyond hope, run: ifsadm pack replace %u", fs->drive_count);
            return false;
        }
        adopt(fs, next_drive(fs));
    }
    if (fs->drive_count < MAX(counted, 1))
        return missing(fs, fs->drive_count, err);
    if (found > fs->drive_count)
        log_warning("%s/packs has %u .pack file(s) that are not part of the file system",
                    fs->folder, found - fs->drive_count);
    if (fs->identity == 0) {
        log_error("every home block is damaged, so the file system has a new identity, and its "
                  "earlier backups serve only for a reload into an empty folder");
        random_bytes(&fs->identity, sizeof fs->identity);
        fs->created = clock_seconds();
    }
    generations_skip_past(fs, fs->ledger.generation);
    if (!check_none_is_older(fs, counted, err))
        return false;
    /* One too ruined to rewrite must not keep the Scavenger out. */
    struct unit *last = fs->units[fs->unit_count - 1];
    return counted == fs->drive_count ||
           count_pack(fs, fs->units[last->number - last->index], err) ||
           err->fault == FAULT_DAMAGED;
}

bool units_remount(struct fs *fs, struct error *err)
{
    for (unsigned i = 0; i < fs->drive_count; i++)
        if (!drive_mount(fs->drives[i], pack_path(fs, i).text, fs->options.host_reserve_mb, err))
            return false;
    return true;
}

void units_free(struct fs *fs)
{
    for (unsigned i = 0; i < fs->unit_count; i++)
        free(fs->units[i]);
    for (unsigned i = 0; i < MOST_PACKS; i++)
        free(fs->drives[i]);
}

/* More than an empty pack takes of the host's disk, with its log and its sector table. */
enum { NEW_PACK_BYTES = 12 << 20 };

static MAY_YIELD bool extend(struct fs *fs, const struct model *model, struct error *err)
{
    const struct drive_switches *first = &fs->drives[0]->switches; /* which counts the packs */
    if (first->read_only || first->off_line)
        return error_set(err, FAULT_TRANSIENT, "Drive 0 has been switched %s",
                         first->off_line ? "off line" : "to read-only");
    if (fs->drive_count >= fs->options.most_packs)
        return error_set(err, FAULT_FULL, "The file system is full: storage.max-packs allows %u",
                         fs->options.most_packs);
    deleted_make_host_room(fs, NEW_PACK_BYTES);
    if (!fs_enter_change(fs, err))
        return false;
    unsigned first_new = fs->unit_count;
    turnstile_enter(&fs->homes);
    bool added = add_pack(fs, model, err);
    turnstile_leave(&fs->homes);
    struct error ignored; /* it only lets an older copy of a pack be noticed sooner */
    if (added)
        ledger_save(fs, &ignored);
    for (unsigned i = first_new; i < fs->unit_count; i++)
        for (enum structural_file which = SYSDIR; which < STRUCTURAL_FILE_COUNT; which++) {
            struct file_info file = structural_file(fs->units[i], which);
            file.content.created = file.written = clock_seconds();
            catalog_put(fs->catalog, &file);
        }
    fs_leave_change(fs);
    if (added)
        log_info("added %s, a %s", pack_path(fs, fs->drive_count - 1).text, model->name);
    return added;
}

bool units_add_pack(struct fs *fs, const struct model *model, struct error *err)
{
    turnstile_enter(&fs->extending);
    bool added = extend(fs, model, err);
    turnstile_leave(&fs->extending);
    return added;
}

static struct unit *emptiest(const struct fs *fs, uint32_t pages, const struct unit *except)
{
    struct unit *best = NULL;
    for (unsigned i = 0; i < fs->unit_count; i++) {
        struct unit *unit = fs->units[i];
        if (unit != except && !unit->shunned && unit_room(unit) >= pages &&
            (!best || unit_room(unit) > unit_room(best)))
            best = unit;
    }
    return best;
}

bool units_have_room(const struct fs *fs, uint32_t pages, const struct unit *except)
{
    return emptiest(fs, pages, except);
}

static bool check_fits_new_unit(const struct fs *fs, uint32_t pages, struct error *err)
{
    uint32_t capacity = unit_capacity(fs->options.model);
    return pages <= capacity || error_set(err, FAULT_FULL, "File too long: the limit is %u bytes",
                                          (capacity - 1) * PAGE_BYTES - 1);
}

struct unit *units_choose(struct fs *fs, uint32_t pages, const struct unit *except,
                          struct error *err)
{
    struct unit *unit = emptiest(fs, pages, except);
    if (unit)
        return unit;
    turnstile_enter(&fs->extending);
    while (!(unit = emptiest(fs, pages, except)) &&
           (deleted_make_room(fs, pages, except) ||
            (check_fits_new_unit(fs, pages, err) && extend(fs, fs->options.model, err))))
        continue;
    turnstile_leave(&fs->extending);
    return unit;
}

#include "fs/packs.h"

#include "base/text.h"
#include "fs/units.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/* Beyond any that the primary file system can have. */
enum { SPARE_DRIVE = MOST_PACKS };

unsigned fs_pack_count(const struct fs *fs)
{
    return fs->drive_count;
}

bool fs_describe_pack(const struct user *user, unsigned drive, struct pack_description *description,
                      struct error *err)
{
    struct fs *fs = user->fs;
    struct pack_status status;
    if (!user_require_wheel(user, "examine a pack", err) ||
        !fs_pack_status(fs, drive, &status, err))
        return false;
    *description = (struct pack_description){.model = fs->drives[drive]->model,
                                             .file_system = fs->identity,
                                             .created = fs->created,
                                             .units_in_all = fs->unit_count};
    for (unsigned i = 0; i < fs->unit_count; i++) {
        if (fs->units[i]->drive->number != drive)
            continue;
        if (description->unit_count++ == 0)
            description->first_unit = i;
        description->free_pages += unit_room(fs->units[i]);
    }
    return true;
}

bool fs_extend(const struct user *user, unsigned drive, struct error *err)
{
    struct fs *fs = user->fs;
    if (!user_require_wheel(user, "add a pack", err))
        return false;
    if (drive != fs->drive_count)
        return error_set(err, FAULT_INVALID, "The next free drive is %u", fs->drive_count);
    return units_add_pack(fs, fs->options.model, err);
}

static MAY_YIELD bool format_backup(struct fs *fs, const char *path, struct home home,
                                    struct error *err)
{
    struct drive_handle drive = {.link = fs->link, .number = SPARE_DRIVE};
    if (!drive_create_pack(&drive, path, fs->options.model, err))
        return false;
    bool formatted = drive_mount(&drive, path, fs->options.host_reserve_mb, err);
    for (home.unit = 0; formatted && home.unit < model_whole_units(drive.model); home.unit++) {
        struct unit unit = {.drive = &drive,
                            .number = home.unit,
                            .index = home.unit,
                            .sectors = model_unit(drive.model, home.unit)};
        formatted = unit_format(&unit, &home, err);
    }
    drive_dismount(&drive);
    if (!formatted)
        unlink(path);
    return formatted;
}

static MAY_YIELD bool initialize(struct fs *fs, struct home home, struct error *err)
{
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/backup", fs->folder);
    if (mkdir(path, 0700) < 0 && errno != EEXIST)
        return error_errno(err, "Cannot create %s", path);
    text_append(path, sizeof path, "/%s.pack", home.id);
    if (access(path, F_OK) == 0)
        return error_set(err, FAULT_EXISTS, "There is already a backup pack called %s", home.id);
    return format_backup(fs, path, home, err);
}

bool fs_initialize_backup(const struct user *user, const char *id, const char *title,
                          struct error *err)
{
    struct fs *fs = user->fs;
    if (!user_require_wheel(user, "initialize a pack", err) || !fs_wait_until_ready(fs, err))
        return false;
    if (!account_name_check(id, err)) /* which also makes it a safe file name */
        return error_set(err, FAULT_INVALID, "An ID has up to %d letters, digits and - + . $ _",
                         PACK_ID_SIZE - 1);
    struct home home = {.identity = fs->identity,
                        .created = clock_seconds(),
                        .generation = fs_next_generation(fs, 0),
                        .pack_count = 1,
                        .kind = HOME_BACKUP};
    text_copy(home.id, sizeof home.id, id);
    text_copy(home.title, sizeof home.title, title);
    turnstile_enter(&fs->extending);
    bool made = initialize(fs, home, err);
    turnstile_leave(&fs->extending);
    return made;
}

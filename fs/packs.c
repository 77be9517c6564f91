#include "fs/packs.h"

#include "base/text.h"
#include "fs/volume/deleted_room.h"
#include "fs/volume/units.h"

#include <dirent.h>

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
        description->free_pages += unit_free_pages(fs, fs->units[i]);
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

const struct drive_switches *fs_switches(const struct fs *fs, unsigned drive)
{
    return &fs->drives[drive]->switches;
}

bool fs_set_switches(const struct user *user, unsigned drive, const struct drive_switches *switches,
                     struct error *err)
{
    return user_require_wheel(user, "set a drive's switches", err) &&
           drive_set_switches(user->fs->drives[drive], switches, err);
}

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

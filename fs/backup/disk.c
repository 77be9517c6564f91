/* Tells a missing disk from a new one, and works out how much room to leave free. */
#include "fs/backup/disk.h"

#include "base/crc32c.h"
#include "base/log.h"
#include "base/text.h"
#include "fs/accounts/fs_handle.h"
#include "fs/volume/unit.h"

#include <mntent.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

enum { MOST_GROWTH_MB = 1024 };

static int is_pack(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && text_ends_with(entry->d_name, ".pack");
}

int disk_list_packs(const char *folder, struct dirent ***entries)
{
    return scandir(folder, entries, is_pack, versionsort);
}

uint32_t disk_signature(const char *folder)
{
    struct dirent **entries;
    int count = disk_list_packs(folder, &entries);
    uint32_t signature = (uint32_t)count;
    for (int i = 0; i < count; i++) {
        char path[PATH_MAX];
        text_format(path, sizeof path, "%s/%s", folder, entries[i]->d_name);
        free(entries[i]);
        struct stat file = {0};
        stat(path, &file);
        const int64_t facts[] = {(int64_t)file.st_dev, (int64_t)file.st_ino, file.st_size,
                                 file.st_ctim.tv_sec, file.st_ctim.tv_nsec};
        signature = crc32c(signature, facts, sizeof facts);
    }
    if (count >= 0)
        free(entries);
    return signature;
}

bool disk_is_shared_with_files(const struct backups *backups)
{
    char packs[PATH_MAX];
    struct stat data, backup;
    return backups->fs &&
           text_format(packs, sizeof packs, "%s/packs", volume_folder(backups->fs->volume)) &&
           stat(packs, &data) == 0 && stat(backups->options.folder, &backup) == 0 &&
           data.st_dev == backup.st_dev;
}

/* Users are left as much again as the reserve, and room for their files to grow by a quarter. */
uint32_t disk_reserve_mb(const struct backups *backups)
{
    uint64_t reserve = backups->options.host_reserve_mb;
    if (!disk_is_shared_with_files(backups))
        return (uint32_t)reserve;
    struct usage usage;
    struct error ignored;
    catalog_usage(fs_catalog(backups->fs), NULL, &usage, &ignored);
    uint64_t growth = MIN(usage.pages * PAGE_BYTES / 4 >> 20, MOST_GROWTH_MB);
    return (uint32_t)MIN(2 * reserve + growth, UINT32_MAX);
}

bool disk_check_room(const struct backups *backups, uint64_t bytes, struct error *err)
{
    struct statvfs disk;
    return statvfs(backups->options.folder, &disk) < 0 || disk.f_blocks == 0 ||
           (uint64_t)disk.f_bavail * disk.f_frsize >=
               ((uint64_t)disk_reserve_mb(backups) << 20) + bytes ||
           error_set(err, FAULT_FULL, "the disk is full");
}

static uint32_t mark_of(const char *path)
{
    return crc32c(0, path, strlen(path));
}

static uint32_t real_mark(const struct backups *backups)
{
    char real[PATH_MAX];
    return mark_of(realpath(backups->options.folder, real) ? real : backups->options.folder);
}

static bool is_adopted(const struct backups *backups)
{
    uint32_t mark = real_mark(backups);
    for (size_t i = 0; i < FOLDERS_REMEMBERED; i++)
        if (get_be32(fs_parameters(backups->fs)->backup.folders[i]) == mark)
            return true;
    return false;
}

static bool is_within(const char *path, const char *folder)
{
    size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || path[length] == '\0');
}

static bool is_mount_point(const char *path)
{
    FILE *mounts = setmntent("/proc/self/mounts", "re");
    bool found = !mounts; /* then nothing can be said against it */
    for (const struct mntent *entry; !found && (entry = getmntent(mounts));)
        found = strcmp(entry->mnt_dir, path) == 0;
    if (mounts)
        endmntent(mounts);
    return found;
}

bool disk_check_mounted(const char *folder, const char *fstab, struct error *err)
{
    char real[PATH_MAX], point[PATH_MAX];
    FILE *table = realpath(folder, real) ? setmntent(fstab, "re") : NULL;
    bool is_mounted = true;
    for (const struct mntent *entry; table && is_mounted && (entry = getmntent(table));)
        if (*entry->mnt_dir == '/' && realpath(entry->mnt_dir, point) && point[1] &&
            is_within(real, point) && !is_mount_point(point))
            is_mounted =
                error_set(err, FAULT_HOST,
                          "%s lists a disk for %s, and it is not mounted; mount it", fstab, point);
    if (table)
        endmntent(table);
    return is_mounted;
}

bool disk_check_is_new(const struct backups *backups, struct error *err)
{
    const struct backup_options *options = &backups->options;
    bool was_used_by_2_0 =
        options->is_elsewhere &&
        fs_parameters(backups->fs)->backup.folder_mark == mark_of(options->folder);
    /* The folders that have been used are forgotten when the parameters are lost. */
    const struct fs *fs = backups->fs;
    bool may_have_forgotten =
        options->is_elsewhere && fs_parameters(fs)->backup.last_run == 0 &&
        (volume_ledger(fs->volume)->backup_run > 0 || volume_ledger(fs->volume)->may_have_lost);
    if (was_used_by_2_0 || may_have_forgotten || is_adopted(backups))
        return error_set(
            err, FAULT_HOST,
            "%s has lost its backup packs. Is its disk mounted? To start afresh there, use "
            "Initialize, or ifsadm backup initialize",
            options->folder);
    return disk_check_mounted(options->folder, FSTAB, err);
}

static bool add_folder(struct parameters *parameters, const void *mark, struct error *err)
{
    struct backup_parameters *backup = &parameters->backup;
    memmove(backup->folders + 1, backup->folders, sizeof backup->folders - sizeof *backup->folders);
    put_be32(backup->folders[0], *(const uint32_t *)mark);
    return true;
}

/* The default folder is simply made again if it is emptied, unless a disk was mounted on it. */
void disk_adopt(struct backups *backups)
{
    if (is_adopted(backups) ||
        (!backups->options.is_elsewhere && disk_is_shared_with_files(backups)))
        return;
    struct user ourselves = user_operator(backups->fs);
    struct error err;
    if (!parameters_change(&ourselves, add_folder, &(uint32_t){real_mark(backups)}, &err))
        log_warning("cannot record that the backup is in %s: %s", backups->options.folder,
                    err.text);
}

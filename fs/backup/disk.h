/* The host's disk that the backup folder is on: whether it is there, and how much of it to use. */
#pragma once

#include "fs/backup/backup.h"

#include <dirent.h>

#define FSTAB "/etc/fstab"

/* As scandir() does. */
int disk_list_packs(const char *folder, struct dirent ***entries);

/* Changes when any pack in the folder does. */
uint32_t disk_signature(const char *folder);

bool disk_is_shared_with_files(const struct backups *backups);

/* What the backup leaves free. On a shared disk that is more than stores do, so it stops first. */
uint32_t disk_reserve_mb(const struct backups *backups);
bool disk_check_room(const struct backups *backups, uint64_t bytes, struct error *err);

/* For a folder with none of our packs. It fails if that is more likely a disk that is not mounted
 * than a place to begin. */
bool disk_check_is_new(const struct backups *backups, struct error *err);
bool disk_check_mounted(const char *folder, const char *fstab, struct error *err);

/* Records that our packs are in this folder, unless that is known. */
MAY_YIELD void disk_adopt(struct backups *backups);

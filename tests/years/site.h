/* The simulated server: its folders and disks, and starting and stopping it. */
#pragma once

#include "../unit/support/scratch_fs.h"
#include "disks.h"
#include "model.h"

extern struct backups backups;
extern struct disks *disks;

struct site_path {
    char text[PATH_MAX];
};

struct site_path site_path(const char *format, ...) PRINTF_LIKE(1, 2); /* in the scratch folder */

void site_create(void);
void site_destroy(void);

/* Opening leaves the accounts as they are. Starting adds any that are missing, as the server and
 * its operator would. */
bool server_open(void);
void server_add_accounts(void);
bool server_try_start(void);
void server_start(void);
void server_stop(void);

void trouble_begin(enum trouble trouble);
void trouble_end(void);

/* The paths of the backup packs, which last until the next call. */
struct backup_source every_backup_pack(void);

void copy_file(const char *from, const char *to);
void copy_folder(const char *from, const char *to);
void remove_tree(const char *path);
void scribble(const char *path, off_t at, size_t size);
void ruin_sector(const char *pack, uint32_t sector);

/* Opens and closes the server's file system and its backup, as the settings describe them. */
#pragma once

#include "fs/backup/backup.h"
#include "fs/fs.h"
#include "server/core/server.h"

/* Takes the backup's options from the settings. Call it before the rest, and again if they change.
 */
void backups_configure(struct server *server);
struct backups *server_backups(void);

struct volume_options server_fs_options(const struct server *server);

MAY_YIELD bool file_system_open(struct server *server, bool may_create, struct error *err);

/* Creates an empty file system with a lost one's identity, for a backup to be reloaded into. */
MAY_YIELD bool file_system_recreate(struct server *server, uint64_t identity, int64_t created,
                                    struct error *err);

/* Ends the long waits that would hold up a stop: for the backup, and for a turn to try a password.
 */
MAY_YIELD void file_system_interrupt(struct server *server);

MAY_YIELD void file_system_close(struct server *server); /* if it is open */

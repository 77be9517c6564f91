/* The one judgement of whether the files and their backup are safe, which every report shares. */
#pragma once

#include "fs/backup/backup.h"

struct health {
    char warnings[3000]; /* a line each, with no newline at the end; empty if all is well */
};

/* False if a wheel must be told. It opens the backup packs only if they have changed. */
MAY_YIELD bool backup_is_healthy(struct backups *backups, struct health *health);

/* Starting and ending this floor, for fs.c. */
#pragma once

#include "fs/accounts/fs_handle.h"

struct accounts *accounts_new(void);
void accounts_free(struct fs *fs);

/* Reads every account and the parameters again. */
MAY_YIELD bool accounts_load(struct fs *fs, struct error *err);

/* File locks, by name: many readers or one writer. Nobody waits for one. */
#pragma once

#include "fs/volume/state.h"

enum lock_mode { LOCK_READ, LOCK_WRITE };

struct lock *lock_take(struct fs *fs, const char *name, enum lock_mode mode, struct error *err);
void lock_release(struct fs *fs, struct lock *lock); /* NULL will do */

bool lock_is_held(const struct fs *fs, const char *name);
bool locks_held_in(const struct fs *fs, const char *directory);

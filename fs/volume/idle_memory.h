/* Giving back the memory of caches and buffers, in both processes, when work has stopped. */
#pragma once

#include "fs/volume/volume.h"

void idle_memory_note_use(struct volume *volume);

/* These two are the maintenance coroutine's. */
micros idle_memory_due_at(const struct volume *volume); /* or NEVER */
MAY_YIELD void idle_memory_give_back(struct volume *volume);

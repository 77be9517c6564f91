/* Waits for a lull, and then empties the caches. The host's own cache soon fills them again. */
#include "fs/volume/idle_memory.h"

#include "fs/volume/state.h"

#include <malloc.h>

#define LULL SECONDS(2)

void idle_memory_note_use(struct volume *volume)
{
    volume->used_at = clock_monotonic();
    if (!volume->was_used)
        waiters_wake(&volume->maintenance);
    volume->was_used = true;
}

micros idle_memory_due_at(const struct volume *volume)
{
    return volume->was_used ? volume->used_at + LULL : NEVER;
}

void idle_memory_give_back(struct volume *volume)
{
    volume->was_used = false;
    drives_shed_caches(volume->drives[0]);
    catalog_shed_cache(volume->catalog);
    buffers_shed(volume->link);
    malloc_trim(0);
}

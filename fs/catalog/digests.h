/* What a saved catalog records of the packs, and how it forgets the files that may have changed. */
#pragma once

#include "fs/catalog/catalog.h"

struct pack_state {
    uint64_t identity, commit_number;
};

/* The digests of a pack's spans of sectors, as they were in that state. */
void catalog_put_digests(struct catalog *catalog, unsigned pack, struct pack_state state,
                         struct reader digests);
void catalog_drop_digests(struct catalog *catalog, unsigned pack);

/* False if it has none. `digests` may be NULL. */
bool catalog_get_digests(struct catalog *catalog, unsigned pack, struct pack_state *state,
                         struct writer *digests);

struct leader_place {
    uint32_t unit, leader;
};

/* Takes out each live or deleted file that is in doubt, and forgets what was removed on purpose,
 * as a rebuild does. Returns the highest generation that it leaves. */
MAY_YIELD uint64_t catalog_forget_files(struct catalog *catalog,
                                        bool (*is_in_doubt)(void *, struct leader_place),
                                        void *argument);

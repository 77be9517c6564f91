/* What reading every sector of a unit has shown. */
#pragma once

#include "fs/accounts/fs_handle.h"
#include "fs/volume/unit.h"

enum page_state {
    PAGE_FREE,
    PAGE_SOUND,
    PAGE_BAD_DATA,  /* its label can be trusted */
    PAGE_BAD_LABEL, /* nothing can, not even whose it is */
};

struct surveyed_page {
    struct label label;
    enum page_state state;
    bool is_claimed;     /* by a file that is to stay */
    bool is_good_leader; /* and then the next two are its file's */
    bool is_deleted;
    uint32_t size;
};

/* Leaders that the catalog knows as they are, and those that it does not. */
struct catalog_check {
    uint64_t known, unknown;
};

/* `pages` is indexed by virtual address. Address 0 is left as free. */
MAY_YIELD bool survey_unit(struct fs *fs, struct unit *unit, struct surveyed_page *pages,
                           struct catalog_check *check, struct error *err);

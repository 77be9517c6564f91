/* The files that make a unit a legal TFS file system, and one of ours. They lie at its start:
 * SysDir, DiskDescriptor, then IFS.Home. */
#pragma once

#include "fs/volume/unit.h"

enum structural_file { SYSDIR, DISK_DESCRIPTOR, HOME, STRUCTURAL_FILE_COUNT };

enum home_kind { HOME_PRIMARY, HOME_BACKUP };

/* Says whose unit this is, so that a missing or foreign pack is noticed. */
struct home {
    uint64_t identity; /* of the file system */
    int64_t created;
    struct ledger ledger; /* a backup pack is known by its generation, and has its last run */
    uint32_t pack, unit;
    uint32_t pack_count; /* when it was written */
    uint32_t kind;
    char id[PACK_ID_SIZE], title[PACK_TITLE_SIZE]; /* of a backup pack */
};

struct home unit_home(const struct volume *volume,
                      const struct unit *unit); /* what it should say */

/* Name, place and size. Its pages are consecutive. */
struct file_info structural_file(const struct unit *unit, enum structural_file which);

/* The pages that a new unit has for users' files. */
uint32_t unit_capacity(const struct model *model);

/* As a new unit has them. In the buffer, a page's index is its virtual address. */
struct pages structure_compose(const struct unit *unit, const struct home *home,
                               struct page_buffer *buffer);

MAY_YIELD bool unit_format(struct unit *unit, const struct home *home, struct error *err);

/* A new pack with every unit formatted, on no drive. `home` is that of its first unit. */
MAY_YIELD bool pack_make(struct trident_link *link, const char *path, const struct model *model,
                         struct home home, struct error *err);

/* Reads the file's first data pages into the buffer, for a caller that may rewrite them. */
MAY_YIELD bool structure_read(struct unit *unit, enum structural_file which, uint32_t count,
                              struct pages *pages, struct error *err);
MAY_YIELD bool structure_rewrite(struct unit *unit, struct pages pages, struct error *err);

MAY_YIELD bool home_read(struct unit *unit, struct home *home, struct error *err);
MAY_YIELD bool home_read_any(struct volume *volume, struct home *home,
                             struct error *err); /* of its units */
MAY_YIELD bool home_write(struct unit *unit, const struct home *home, struct error *err);

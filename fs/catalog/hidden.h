/* The catalog's part for files that are still on the packs but no longer hold their names. Several
 * may share a name and version. They are in listing order, and then newest first. */
#pragma once

#include "fs/catalog/catalog.h"

enum hidden_kind {
    HIDDEN_DELETED,
    HIDDEN_LEFTOVER, /* replaced, though its leader does not say so yet */
};

enum { ANY_UNIT = -1 };

void catalog_hide(struct catalog *catalog, enum hidden_kind kind, const struct file_info *file);
void catalog_drop_hidden(struct catalog *catalog, enum hidden_kind kind,
                         const struct file_info *file);

/* These give FAULT_NOT_FOUND when there is none. */
bool catalog_first_hidden(struct catalog *catalog, enum hidden_kind kind,
                          const struct key_range *range, struct file_info *file, struct error *err);
bool catalog_last_deleted(struct catalog *catalog, const struct key_range *range,
                          struct file_info *file, struct error *err);
bool catalog_latest_deleted(struct catalog *catalog, const char *stem, struct file_info *file,
                            struct error *err); /* of whatever version */

/* The deleted file with the lowest generation above `after`. */
bool catalog_oldest_deleted(struct catalog *catalog, int unit, uint64_t after,
                            struct file_info *file);

/* What freeing all of the unit's deleted files would give. */
uint32_t catalog_deleted_pages(struct catalog *catalog, uint32_t unit);

/* Whether it lists this very file as deleted. */
bool catalog_has_deleted(struct catalog *catalog, const struct file_info *file);

/* The server's uptime in all its runs, as it was when the catalog was last saved. */
void catalog_save_uptime(struct catalog *catalog, micros uptime);
micros catalog_saved_uptime(struct catalog *catalog);

/* The range that holds this file alone. Its end is where the next begins. */
struct key_range keys_of_hidden(const struct file_info *file);

/* Saving the catalog while the server runs, so that a crash leaves little to catch up with. */
#pragma once

#include "fs/volume/volume.h"

/* Called after the catalog may have changed. Wakes the maintenance coroutine if it is needed. */
void catalog_saving_note_change(struct volume *volume);

/* Has it saved soon, however little has changed. */
void catalog_saving_request(struct volume *volume);

unsigned catalog_saving_count(const struct volume *volume); /* of saves since the start */

/* These two are the maintenance coroutine's. */
micros catalog_saving_due_at(const struct volume *volume); /* or NEVER */
MAY_YIELD void catalog_saving_run(struct volume *volume);

/* Whether the catalog says all that a rebuild would. Only a rebuild counts unreadable leaders, and
 * the operator must go on hearing of them. */
bool catalog_is_complete(const struct volume *volume);

/* Brings the catalog's digests of the packs up to date. False if it fails or runs out of time. */
MAY_YIELD bool catalog_refresh_digests(struct volume *volume, micros deadline);

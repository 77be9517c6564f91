/* Running totals of live files, which cost the same to read however many files there are. They are
 * counted when first asked for, and are then kept up to date in memory. */
#pragma once

#include "fs/catalog/catalog.h"

struct totals {
    struct usage usage;
    int64_t stamp; /* differs once any of the files has been added, replaced or removed */
};

/* The range must lie in <Mail> or <System>, and overlap no other that is ever asked about. */
bool catalog_totals(struct catalog *catalog, const struct key_range *range, struct totals *totals,
                    struct error *err);

/* Of all files. Once it has been asked for, every change to the catalog costs a little more. */
bool catalog_grand_total(struct catalog *catalog, struct usage *usage, struct error *err);

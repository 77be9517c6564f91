/* Running totals of live files, which cost the same to read however many files there are. They are
 * counted when first asked for, and are then kept up to date in memory. */
#pragma once

#include "fs/catalog/catalog.h"

struct totals {
    struct usage usage;
    int64_t stamp; /* differs once any of the files has been added, replaced or removed */
};

/* No two ranges that are ever asked about may overlap, and there should be few of them. */
bool catalog_totals(struct catalog *catalog, const struct key_range *range, struct totals *totals,
                    struct error *err);

bool catalog_grand_total(struct catalog *catalog, struct usage *usage, struct error *err);

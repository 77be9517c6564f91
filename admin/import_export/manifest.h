/* The list that an export leaves beside its files. docs/import.md has the format. */
#pragma once

#include "admin/import_export/descriptions.h"
#include "base/bytes.h"

#include <stdio.h>

#define EXPORT_MANIFEST "ifs-manifest.tsv"

void export_manifest_begin(FILE *out);
void export_manifest_add(FILE *out, const char *path, const struct parcel *parcel);

/* Of two lines for one path, the later counts. An error names the line. */
bool export_manifest_read(void **descriptions, const char *folder, struct reader text,
                          struct error *err);

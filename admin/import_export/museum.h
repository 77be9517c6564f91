/* The Computer History Museum's Xerox archives, as a download has them. */
#pragma once

#include "admin/import_export/descriptions.h"
#include "base/bytes.h"

#define MUSEUM_INDEX ".index.html"

/* Adds what an index page says. Lines that make no sense are passed over. */
void museum_read_index(void **descriptions, const char *folder, struct reader page);

/* Why the path is the museum's work rather than Xerox's, or NULL. */
const char *museum_objection(void *const *descriptions, const char *path);

/* Lets SQLite keep a database in a page file. */
#pragma once

#include "fs/catalog/page_file.h"

#include <sqlite3.h>

/* As sqlite3_open_v2(). The database must do without a journal, and be closed before the file. */
int sqlite_open_page_file(struct page_file *file, int flags, sqlite3 **db);

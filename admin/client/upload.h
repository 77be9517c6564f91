/* The storing of one local file, as a transfer for the pool. */
#pragma once

#include "admin/client/pool.h"

/* A path of NULL means standard input. The size only says how to share out the work. */
struct transfer *upload_new(const char *path, uint64_t size, const struct remote_name *remote);

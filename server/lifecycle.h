/* A server from start to stop. Each returns the exit status. */
#pragma once

#include "fs/fs.h"
#include "server/core/server.h"

MAY_YIELD int server_run(struct server *server);

/* With no network: carries out one request from ifsadm. A few need no file system. */
MAY_YIELD int server_run_privately(struct server *server, const char *command);

struct fs_options server_fs_options(const struct server *server); /* from its settings */

/* An empty one, with a lost one's identity. */
MAY_YIELD bool server_recreate_file_system(struct server *server, uint64_t identity,
                                           int64_t created, struct error *err);

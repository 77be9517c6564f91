/* Sends queued Press files to their printers, in the background. */
#pragma once

#include "fs/print_queue.h"
#include "server/core/server.h"

void printing_start(struct server *server);

/* Checks the printer and the file, and queues it. */
MAY_YIELD bool printer_check(struct server *server, const struct print_request *request,
                             struct error *err);
MAY_YIELD bool printing_request(struct server *server, const struct user *user,
                                struct file_info *file, struct print_request *request,
                                struct error *err);
MAY_YIELD bool printing_cancel(struct server *server, const struct print_request *request,
                               struct error *err);
const char *printing_status(const struct server *server, const struct print_request *request);

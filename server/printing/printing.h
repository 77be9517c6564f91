/* Sends queued Press files to their printers, in the background. */
#pragma once

#include "fs/print_queue.h"
#include "server/core/service.h"

extern const struct service printing_service;

/* printer_check() is whether the printer exists and can take the request. printing_request() checks
 * the file, and queues it. */
MAY_YIELD bool printer_check(struct server *server, const struct print_request *request,
                             struct error *err);
MAY_YIELD bool printing_request(struct server *server, const struct user *user,
                                struct file_info *file, struct print_request *request,
                                struct error *err);
MAY_YIELD bool printing_cancel(struct server *server, const struct print_request *request,
                               struct error *err);
const char *printing_status(const struct print_request *request);

/* Sends queued Press files to their printers, in the background. */
#pragma once

#include "fs/queues/print_queue.h"
#include "server/core/service.h"

extern const struct service printing_service;

/* Checks that the printer exists, and can do what the request asks. */
MAY_YIELD bool printer_check(struct server *server, const struct print_request *request,
                             struct error *err);

/* Checks that the file is a sound Press file, and queues it. */
MAY_YIELD bool printing_request(struct server *server, const struct user *user,
                                struct file_info *file, struct print_request *request,
                                struct error *err);
MAY_YIELD bool printing_cancel(struct server *server, const struct print_request *request,
                               struct error *err);
const char *printing_status(const struct print_request *request);

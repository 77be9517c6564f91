/* How ifsadm talks to ifsd. A request is a command and named values, then the contents of a file
 * if it needs one. The reply is pieces of standard output, then an exit status with its message. */
#pragma once

#include "base/bytes.h"
#include "base/stream.h"

#include <stdio.h>
#include <sys/un.h>

enum { CONTROL_REQUEST_BYTES = 65536, CONTROL_MOST_ATTACHED = 16 << 20 };

/* A private server gets its one connection as this descriptor, and exits with this status if
 * another ifsd has the data folder. */
enum { CONTROL_PRIVATE_FD = 3, CONTROL_EXIT_BUSY = 3 };

struct control_request {
    size_t length;
    char text[CONTROL_REQUEST_BYTES]; /* name, value, name, value: each ends with a null */
    struct writer attached;           /* whoever fills it frees it */
};

bool control_add(struct control_request *request, const char *name, const char *value);
const char *control_get(const struct control_request *request, const char *name); /* or NULL */

/* Goes through the values of a name that repeats: returns the one after the one given, or the first
 * if that is NULL. */
const char *control_next(const struct control_request *request, const char *name,
                         const char *after);

MAY_YIELD void control_write_request(struct stream *stream, const struct control_request *request);
MAY_YIELD bool control_read_request(struct stream *stream, struct control_request *request);

MAY_YIELD void control_write_output(struct stream *stream, const void *output, size_t length);
MAY_YIELD void control_write_outcome(struct stream *stream,
                                     const struct error *failure); /* or NULL */

/* Copies the output to `out`. False, with the server's error, unless the command succeeded. */
MAY_YIELD bool control_read_reply(struct stream *stream, FILE *out, struct error *err);

/* Goes by way of the open folder, since a socket's path may have only 107 bytes. */
struct sockaddr_un control_address(int folder);

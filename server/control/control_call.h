/* One request from ifsadm while it is being carried out, and the output that will answer it. */
#pragma once

#include "protocol/services/control.h"
#include "server/actions/actor.h"

struct control_call {
    struct server *server;
    struct user *user;
    struct actor actor; /* the same user, for calls to server/actions/ */
    struct control_request request;
    bool json;
    struct stream *stream;
    FILE *out; /* writes into `output` and `length` */
    char *output;
    size_t length;
};

/* Adds a line to the output, made harmless. It has the form of a reporter, and is always true. */
bool control_print_line(void *call, const char *line);

/* Sends the output so far. */
MAY_YIELD void call_flush(struct control_call *call);

/* Tells ifsadm to begin its side of a dialogue. The usual reply follows that. */
MAY_YIELD void call_go_ahead(struct control_call *call);

/* Parses the name as a pattern. One with no directory is in every directory, and a directory alone
 * means its files. */
bool call_pattern(const struct control_call *call, struct file_spec *spec, struct error *err);

/* Starts a row of a JSON array. */
static inline void next_row(const struct control_call *call, unsigned *rows)
{
    fputs((*rows)++ ? ",\n  " : "\n  ", call->out);
}

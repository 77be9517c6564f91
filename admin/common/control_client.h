/* ifsadm's connection to the server. */
#pragma once

#include "protocol/services/control.h"

/* Sends one request to the server of that data folder, starting a private one if none is running,
 * and prints its output. An error with no text has been reported already. */
MAY_YIELD bool control_call(const char *folder, const struct control_request *request, FILE *out,
                            struct error *err);

struct dialogue {
    MAY_YIELD bool (*conduct)(void *argument, struct stream *stream, struct error *);
    void *argument;
    FILE *opening; /* takes the first reply's output, if that is not for the user */
};

/* Sends a command whose first reply lets a dialogue begin, and whose second ends it. */
MAY_YIELD bool control_converse(const char *folder, const struct control_request *request,
                                FILE *out, const struct dialogue *dialogue, struct error *err);

/* That it is there at all, which is worth knowing before asking for a password. */
bool control_check_folder(const char *folder, struct error *err);

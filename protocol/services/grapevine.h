/* The enquiries that an IFS makes of a Grapevine registration server. */
#pragma once

#include "base/stream.h"

enum { R_NAME_SIZE = 65, GRAPEVINE_KEY_BYTES = 8, GRAPEVINE_MOST_NAMES = 16 };

enum grapevine_operation {
    GRAPEVINE_READ_MEMBERS = 2,
    GRAPEVINE_READ_CONNECT = 7,
    GRAPEVINE_AUTHENTICATE = 9,
    GRAPEVINE_IS_IN_LIST = 46,
};

enum grapevine_code {
    GRAPEVINE_DONE = 0,
    GRAPEVINE_BAD_NAME = 6,
    GRAPEVINE_BAD_PASSWORD = 7,
    GRAPEVINE_WRONG_SERVER = 8,
    GRAPEVINE_ALL_DOWN = 9,
};

struct enquiry {
    enum grapevine_operation operation;
    const char *name, *argument; /* a password; or the one who may be in the group */

    bool is_member;
    char names[GRAPEVINE_MOST_NAMES][R_NAME_SIZE]; /* the first members, or the one address */
    size_t name_count;
};

/* A stream that fails, or makes no sense, gives GRAPEVINE_ALL_DOWN. */
MAY_YIELD enum grapevine_code grapevine_enquire(struct stream *stream, struct enquiry *enquiry);

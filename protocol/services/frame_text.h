/* Frames in words, for a trace. It shows only what is known to hold no password: of a byte stream,
 * that is the commands of an FTP or mail connection whose opening it saw, with passwords masked. */
#pragma once

#include "protocol/pup/pup.h"

#include <stdio.h>

enum { FOLLOWED_STREAMS = 64 };

struct followed_stream {
    struct port source;
    uint32_t next_id;
    uint8_t mark;    /* the last; 0 once a gap has lost our place */
    uint8_t matched; /* characters of "password " */
    bool is_quoted;
};

/* What is remembered of the streams in a trace. It starts zeroed. */
struct frame_describer {
    struct followed_stream streams[FOLLOWED_STREAMS];
    size_t oldest;
};

void frame_describe(struct frame_describer *describer, const uint8_t *bytes, size_t size,
                    FILE *out);

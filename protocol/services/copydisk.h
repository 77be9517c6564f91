/* CopyDisk's blocks, in a byte stream. The ones that make up a disk are also a file format, and
 * their bodies are read and written with it. */
#pragma once

#include "base/bytes.h"
#include "base/stream.h"

enum { COPYDISK_VERSION = 3, COPYDISK_HEAD_BYTES = 4, COPYDISK_MOST_BYTES = 3000 };

enum { COPYDISK_UNKNOWN_COMMAND = 4 }; /* the code of a No */

enum copydisk_type {
    COPYDISK_VERSION_IS = 01,
    COPYDISK_OPEN_TO_READ = 02,
    COPYDISK_SHAPE = 03,
    COPYDISK_STORE = 04,
    COPYDISK_RETRIEVE = 05,
    COPYDISK_PAGE = 06,
    COPYDISK_END = 07,
    COPYDISK_SEND_ERRORS = 010,
    COPYDISK_ERRORS = 011,
    COPYDISK_NO = 012,
    COPYDISK_YES = 013,
    COPYDISK_COMMENT = 014,
    COPYDISK_LOGIN = 015,
    COPYDISK_OPEN_TO_WRITE = 016,
};

struct copydisk_block {
    uint16_t type;
    struct reader body;
    size_t size; /* with its head */
    uint8_t bytes[COPYDISK_MOST_BYTES];
};

/* A block of impossible length aborts the stream. */
MAY_YIELD bool copydisk_read(struct stream *stream, struct copydisk_block *block);

/* `word` comes first, unless it is negative; then the strings, up to a NULL. */
MAY_YIELD void copydisk_write_texts(struct stream *stream, enum copydisk_type type, int word, ...)
    __attribute__((sentinel));
MAY_YIELD void copydisk_write(struct stream *stream, enum copydisk_type type, const void *body,
                              size_t size);

enum { NO_WORD = -1 };

uint8_t copydisk_code_for(enum fault fault);
enum fault copydisk_fault_for(uint16_t code);

/* One FTP command in progress. The server sends exactly one End-of-Command for each it receives:
 * a command is entered owing one, and ftp_serve() sends the last. */
#pragma once

#include "fs/file.h"
#include "protocol/ftp.h"
#include "server/server.h"

struct exchange {
    struct session *session;
    struct stream *stream;
    const struct user *user;
    uint8_t command;
    struct plist request;
    bool broken; /* the two sides are out of step, and the connection must end */
};

/* Each says No and returns false. */
MAY_YIELD bool refuse(struct exchange *x, enum ftp_code code, const char *format, ...)
    PRINTF_LIKE(3, 4);
MAY_YIELD bool refuse_for(struct exchange *x, const struct error *err);
MAY_YIELD bool out_of_step(struct exchange *x, uint8_t mark);

MAY_YIELD void agree(struct exchange *x, const char *text);

/* These say No themselves when they fail. */
MAY_YIELD bool read_request(struct exchange *x, struct plist *second);
MAY_YIELD bool read_end_of_command(struct exchange *x);

MAY_YIELD void ftp_retrieve_files(struct exchange *x);
MAY_YIELD void ftp_enumerate_files(struct exchange *x);
MAY_YIELD void ftp_delete_files(struct exchange *x);
MAY_YIELD void ftp_rename_file(struct exchange *x);
MAY_YIELD void ftp_store_file(struct exchange *x);

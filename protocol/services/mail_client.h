/* The user's end of the Mail Transfer Protocol, which is FTP with a few more marks. */
#pragma once

#include "base/bytes.h"
#include "protocol/services/ftp.h"

enum mailbox_exception {
    EXCEPTION_NO_MAILBOX = 1,
    EXCEPTION_NO_FORWARDING,
    EXCEPTION_TRANSIENT,
    EXCEPTION_PERMANENT,
};

struct outgoing_mail {
    const char *sender;
    unsigned hops;
    struct reader recipients; /* each ends with a null */
    struct reader text;

    /* Hears of each recipient whom the server refuses, counting from 0. */
    void (*refused)(void *argument, size_t index, enum mailbox_exception code, const char *reason);
    void *argument;
};

/* The next of a list of names that each end with a null, or NULL. */
const char *next_name(struct reader *names);
const char *nth_name(struct reader names, size_t index);

/* True if the server has the message for every recipient that it did not refuse. */
MAY_YIELD bool mail_store(struct stream *stream, const struct outgoing_mail *mail,
                          struct error *err);

struct mail_reader {
    MAY_YIELD bool (*start)(void *argument, struct error *err);
    MAY_YIELD bool (*data)(void *argument, const uint8_t *bytes, size_t length, struct error *err);
    void *argument;
};

MAY_YIELD bool mail_retrieve(struct stream *stream, const struct plist *request,
                             const struct mail_reader *reader, struct error *err);
MAY_YIELD bool mail_flush(struct stream *stream, struct error *err);

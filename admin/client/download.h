/* The receiving of one file. It prints nothing until it is reported. */
#pragma once

#include "admin/client/pool.h"
#include "base/draft.h"
#include "fs/names/digest.h"

/* What there is to say of a file that has come. */
struct arrival {
    struct remote_name name;
    bool is_news;        /* --update has found it changed */
    bool replaced_later; /* and the local file was dated later than the server's */
};

struct download {
    const struct client *client;
    const struct transfer *transfer; /* in a pool; or NULL */
    const char *path;                /* NULL for standard output */
    struct arrival arrival;
    struct draft draft;
    struct local_file file;
    struct progress progress;
    int64_t created;    /* or INT64_MAX if the server does not say */
    struct digest here; /* of the local file, for --update */
    bool has_digested_here;
    struct digester *digester; /* of what comes, unless the offer showed that it differs */
    size_t buffered;
    uint8_t bytes[LOCAL_CHUNK_BYTES];
};

struct download *download_new(const struct client *client, const struct transfer *transfer);
void download_free(struct download *d);

/* Answers an offer. It is not wanted if --update finds the same file at the path. */
MAY_YIELD bool download_begin(struct download *d, const struct plist *file, const char *path,
                              bool *is_wanted, struct error *err);
MAY_YIELD bool download_add(struct download *d, const uint8_t *bytes, size_t length,
                            struct error *err);
MAY_YIELD bool download_complete(struct download *d, struct error *err);

/* Gives a complete file its name. After either, the download can begin again. */
MAY_YIELD bool download_keep(struct download *d, struct error *err);
void download_drop(struct download *d);

void arrival_report(const struct arrival *arrival, const char *path);

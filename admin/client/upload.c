/* Stores one local file, unless --update finds that it has not changed. */
#include "admin/client/upload.h"

#include "admin/client/compare.h"
#include "admin/common/local_io.h"
#include "base/coro.h"
#include "base/host_text.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"
#include "fs/names/names.h"
#include "protocol/services/ftp_date.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct store_order {
    struct transfer transfer;
    struct remote_name remote, stored; /* the second is empty if it had not changed */
    bool is_input, is_unopened;
    char path[];
};

struct upload {
    struct transfer *transfer;
    struct local_file file;
    bool text, has_ended;
    struct host_text host_text;
    struct writer converted;
    struct progress progress;
    struct digest on_server;   /* with --update */
    struct digester *digester; /* while the file is being compared with that */
    bool is_unchanged;
    uint8_t *bytes;
};

static MAY_YIELD bool read_converted(struct upload *upload, const uint8_t **bytes, size_t *length,
                                     struct error *err)
{
    for (*length = 0; *length == 0 && !upload->has_ended;) {
        upload->converted.length = 0;
        if (!local_read(&upload->file, upload->bytes, LOCAL_CHUNK_BYTES, length, err) ||
            (upload->text && !text_to_alto(&upload->host_text, reader_over(upload->bytes, *length),
                                           &upload->converted, err)))
            return false;
        transfer_add_progress(upload->transfer, &upload->progress, *length);
        upload->has_ended = *length == 0;
        *bytes = upload->text ? upload->converted.bytes : upload->bytes;
        *length = upload->text ? upload->converted.length : *length;
    }
    return true;
}

static void describe(const struct client *client, struct upload *upload, struct plist *request)
{
    plist_set(request, PROP_TYPE, "%s", upload->text ? "Text" : "Binary");
    plist_set(request, upload->text ? PROP_END_OF_LINE : PROP_BYTE_SIZE, "%s",
              upload->text ? "CR" : "8");
    char date[FTP_TOLD_DATE_SIZE];
    if (!upload->file.is_regular)
        return;
    upload->progress.total = (uint64_t)upload->file.size;
    plist_set(request, PROP_SIZE, "%lld", (long long)upload->file.size);
    bool is_alto = ftp_date_reader(client->server_version.text) == READER_ALTO;
    if (ftp_date_tell(is_alto ? READER_ALTO : READER_NOT_ALTO, upload->file.modified, "", date))
        plist_set(request, PROP_CREATION_DATE, "%s", date);
}

/* Fails at the end of a file that proves to be unchanged, which calls off a store that has begun.
 */
static MAY_YIELD bool read_chunk(void *argument, const uint8_t **bytes, size_t *length,
                                 struct error *err)
{
    struct upload *upload = argument;
    if (!read_converted(upload, bytes, length, err))
        return false;
    if (upload->digester && *length > 0) {
        digester_add(upload->digester, *bytes, *length);
    } else if (upload->digester) {
        struct digest digest = digester_finish(upload->digester);
        upload->digester = NULL;
        upload->is_unchanged = digests_agree(&digest, &upload->on_server);
    }
    return !upload->is_unchanged || error_set(err, FAULT_EXISTS, "it has not changed");
}

static MAY_YIELD bool send_chunk(void *argument, const uint8_t **bytes, size_t *length,
                                 struct error *err)
{
    struct upload *upload = argument;
    bool read = read_chunk(upload, bytes, length, err);
    upload->transfer->is_committing = read && *length == 0;
    return read;
}

/* False if it is unchanged, too. A pipe can be read only once, so it is compared as it is sent. */
static MAY_YIELD bool needs_storing(struct client *client, struct upload *upload,
                                    const char *remote, struct error *err)
{
    if (!remote_digest(client, remote, &upload->on_server, err))
        return false;
    upload->digester = *upload->on_server.hex ? digester_new() : NULL;
    if (!upload->digester || !upload->file.is_regular)
        return true;
    off_t start = lseek(upload->file.fd, 0, SEEK_CUR);
    const uint8_t *bytes;
    for (size_t length = 1; length > 0;) {
        if (!read_chunk(upload, &bytes, &length, err))
            return false;
        if (upload->progress.done >= LOCAL_CHUNK_BYTES)
            coro_yield(); /* the server's probes need answers */
    }
    upload->has_ended = false;
    upload->host_text = (struct host_text){0};
    upload->progress.done = 0;
    return lseek(upload->file.fd, start, SEEK_SET) >= 0 ||
           error_errno(err, "cannot read %s again", upload->file.name);
}

static void warn_of_other_capitals(const char *asked, struct remote_name stored)
{
    remote_name_cut_version(&stored);
    const char *wanted = name_body(asked), *given = name_body(stored.text);
    size_t length = strlen(given);
    if (strncasecmp(wanted, given, length) == 0 && strncmp(wanted, given, length) != 0) {
        process_flush_output();
        log_warning("%.*s has become a version of %s, since capitals do not tell names apart",
                    (int)length, wanted, stored.text);
    }
}

static MAY_YIELD bool send_descriptor(struct store_order *order, struct client *client,
                                      struct local_file file, struct error *err)
{
    struct upload upload = {.transfer = &order->transfer,
                            .file = file,
                            .text = client->text,
                            .converted = writer_growing(),
                            .progress.name = order->remote.text,
                            .bytes = reallocate(NULL, LOCAL_CHUNK_BYTES, 1)};
    struct plist request, stored;
    bool named = client_request(client, order->remote.text, &request, err);
    request_split_directory(&request);
    describe(client, &upload, &request);
    bool done = named &&
                (!client->updates || needs_storing(client, &upload, order->remote.text, err)) &&
                ftp_store(client->stream, &request, &(struct ftp_source){send_chunk, &upload},
                          &stored, err);
    progress_end(&upload.progress);
    if (upload.digester)
        digester_finish(upload.digester);
    free(upload.converted.bytes);
    free(upload.bytes);
    if (done)
        order->stored = remote_name_in(&stored);
    return done || (upload.is_unchanged && !client_is_cut_off(client, err));
}

static MAY_YIELD bool run(struct transfer *transfer, struct client *client, struct error *err)
{
    struct store_order *order = CONTAINER_OF(transfer, struct store_order, transfer);
    const char *path = order->path;
    int fd = order->is_input ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if ((order->is_unopened = fd < 0))
        return error_set(err, FAULT_HOST, "%s: %s", path, strerror(errno));
    struct local_file file = local_file_on(fd, path);
    transfer->cannot_repeat = order->is_input || !file.is_regular;
    bool done = send_descriptor(order, client, file, err);
    transfer->is_logged_in = done;
    if (!order->is_input)
        close(fd);
    return done;
}

static void report(struct transfer *transfer, struct client *client, const struct error *failure)
{
    const struct store_order *order = CONTAINER_OF(transfer, struct store_order, transfer);
    if (failure) {
        client_fail(client, order->is_unopened ? NULL : order->remote.text, failure);
    } else if (*order->stored.text) {
        warn_of_other_capitals(order->remote.text, order->stored);
        puts(order->stored.text);
    }
}

struct transfer *upload_new(const char *path, uint64_t size, const struct remote_name *remote)
{
    const char *name = path ? path : "standard input";
    struct store_order *order = allocate(sizeof *order + strlen(name) + 1);
    order->transfer = (struct transfer){run, report, .size = size};
    order->remote = *remote;
    order->is_input = !path;
    memcpy(order->path, name, strlen(name) + 1);
    return &order->transfer;
}

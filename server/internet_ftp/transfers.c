/* The commands that retrieve and store files. */
#include "base/line_ends.h"
#include "fs/files/listing.h"
#include "fs/files/retrieve.h"
#include "fs/files/store.h"
#include "server/internet_ftp/caller.h"

#include <inttypes.h>

/* A client that dies closes both connections, in either order, and the data's end looks the same
 * as a whole file's. This is how long the control connection is given to say so. */
#define LAST_WORD MILLISECONDS(10)

struct sink {
    MAY_YIELD bool (*take)(void *argument, const uint8_t *bytes, size_t length, struct error *);
    void *argument;
    bool is_ascii, after_cr;
    uint64_t from, to, position; /* as the caller counts bytes */
};

static MAY_YIELD bool pass_on(struct sink *sink, const uint8_t *bytes, size_t length,
                              struct error *err)
{
    uint64_t start = sink->position, from = MAX(start, sink->from),
             to = MIN(start + length, sink->to);
    sink->position += length;
    return from >= to ||
           sink->take(sink->argument, bytes + (from - start), (size_t)(to - from), err);
}

/* CR, LF and CR LF each become CR LF. */
static MAY_YIELD bool pass_lines_on(struct sink *sink, const uint8_t *bytes, size_t length,
                                    struct error *err)
{
    uint8_t lines[4096];
    for (size_t i = 0; i < length;) {
        size_t used = 0;
        for (; i < length && used + 2 <= sizeof lines; sink->after_cr = bytes[i++] == '\r') {
            if (bytes[i] != '\r' && bytes[i] != '\n') {
                lines[used++] = bytes[i];
            } else if (bytes[i] == '\r' || !sink->after_cr) {
                lines[used++] = '\r';
                lines[used++] = '\n';
            }
        }
        if (!pass_on(sink, lines, used, err))
            return false;
    }
    return true;
}

static MAY_YIELD bool drain(struct retrieval *retrieval, struct sink *sink, struct error *err)
{
    const uint8_t *bytes;
    for (size_t length; retrieval_next(retrieval, &bytes, &length, err);) {
        if (length == 0)
            return true;
        if (!(sink->is_ascii ? pass_lines_on : pass_on)(sink, bytes, length, err))
            return false;
    }
    return false;
}

static MAY_YIELD bool drain_file(struct caller *caller, struct file_info *file, struct sink *sink,
                                 struct error *err)
{
    struct retrieval *retrieval = retrieval_open(&caller->user, file, err);
    if (!retrieval)
        return false;
    retrieval_keep_read_date(retrieval);
    bool drained = drain(retrieval, sink, err);
    retrieval_close(retrieval);
    return drained;
}

static MAY_YIELD bool send_bytes(void *data, const uint8_t *bytes, size_t length, struct error *err)
{
    stream_write(data, bytes, length);
    return !stream_failed(data) || stream_error(data, err);
}

void verb_retr(struct caller *caller, const char *path)
{
    struct file_info file;
    struct retrieval *retrieval = NULL;
    struct error err = {0};
    if (!caller_file(caller, path, &file, &err) ||
        !(retrieval = retrieval_open(&caller->user, &file, &err))) {
        reply_failure(caller, &err);
        return;
    }
    bool is_within = caller->is_ascii || caller->restart_at <= file.size;
    bool opened = is_within && data_open(caller);
    struct sink sink = {send_bytes, caller->data, caller->is_ascii, .from = caller->restart_at,
                        .to = UINT64_MAX};
    bool sent = opened && drain(retrieval, &sink, &err);
    retrieval_close(retrieval); /* before the caller hears, and can ask to delete it */
    if (opened)
        data_report(caller, sent, &err);
    else if (!is_within)
        reply(caller, 554, "The file has only %u bytes", file.size);
}

void verb_size(struct caller *caller, const char *path)
{
    struct file_info file;
    struct error err;
    struct sink count = {.is_ascii = true};
    if (!caller_file(caller, path, &file, &err)) {
        reply_failure(caller, &err);
        return;
    }
    /* Clients forget that a listing left them in ASCII, so only text is measured that way. */
    if (!caller->is_ascii || file.content.type != TYPE_TEXT)
        reply(caller, 213, "%u", file.size);
    else if (drain_file(caller, &file, &count, &err))
        reply(caller, 213, "%" PRIu64, count.position);
    else
        reply_failure(caller, &err);
}

struct upload {
    struct store *store;
    bool is_ascii, after_cr;
    uint64_t received;
};

static MAY_YIELD bool store_bytes(void *argument, const uint8_t *bytes, size_t length,
                                  struct error *err)
{
    struct upload *upload = argument;
    if (!upload->is_ascii)
        return store_write(upload->store, bytes, length, err);
    uint8_t text[4096];
    for (size_t done = 0, part; done < length; done += part) {
        part = MIN(length - done, sizeof text);
        memcpy(text, bytes + done, part);
        if (!store_write(upload->store, text, text_to_alto(text, part, &upload->after_cr), err))
            return false;
    }
    return true;
}

/* Resuming and appending make a new version, which starts as the newest one does. */
static MAY_YIELD bool start_from_old(struct caller *caller, const char *path, uint64_t kept,
                                     struct upload *upload, struct error *err)
{
    struct file_info old;
    struct sink sink = {store_bytes, upload, caller->is_ascii, .to = kept};
    if (kept == 0)
        return true;
    if (!caller_file(caller, path, &old, err))
        return kept == UINT64_MAX && err->fault == FAULT_NOT_FOUND;
    return drain_file(caller, &old, &sink, err) &&
           (kept == UINT64_MAX || sink.position >= kept ||
            error_set(err, FAULT_INVALID, "The file has only %" PRIu64 " bytes", sink.position));
}

static MAY_YIELD bool receive(struct caller *caller, struct upload *upload, struct error *err)
{
    bool taken = true;
    for (struct stream_input input; taken && stream_peek(caller->data, &input);) {
        taken = store_bytes(upload, input.bytes, input.length, err);
        upload->received += input.length;
        stream_consume(caller->data, input.length);
    }
    if (!data_close(caller, taken, err))
        return false;
    if (upload->received == 0 || upload->received != caller->announced_size)
        coro_sleep(LAST_WORD);
    return !caller->is_aborted || error_set(err, FAULT_CONNECTION, "Aborted; nothing was stored");
}

static MAY_YIELD void store(struct caller *caller, const char *path, uint64_t kept)
{
    struct content_attributes content = {caller->is_ascii ? TYPE_TEXT : TYPE_BINARY,
                                         caller->is_ascii ? 0 : 8, TIME_UNSET, ""};
    struct upload upload = {.is_ascii = caller->is_ascii};
    struct place place;
    struct file_spec spec;
    struct error err = {0};
    bool is_ready =
        caller_place(caller, path, &place, &err) &&
        place_as_file(&place, VERSION_NEXT, &spec, &err) &&
        (upload.store = store_open(&caller->user, &spec, &content, caller->announced_size, &err)) &&
        start_from_old(caller, path, kept, &upload, &err);
    bool opened = is_ready && data_open(caller);
    bool stored = opened && receive(caller, &upload, &err) && store_commit(upload.store, &err);
    struct file_info file = stored ? *store_file(upload.store) : (struct file_info){0};
    if (upload.store)
        store_close(upload.store);
    if (stored)
        reply(caller, 226, "Stored as %s", file.name);
    else if (opened || !is_ready)
        reply_failure(caller, &err);
}

void verb_stor(struct caller *caller, const char *path)
{
    store(caller, path, MIN(caller->restart_at, UINT32_MAX));
}

void verb_appe(struct caller *caller, const char *path)
{
    store(caller, path, UINT64_MAX);
}

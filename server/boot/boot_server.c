/* Sends boot files and microcode to machines that ask, and broadcasts the breath of life. */
#include "server/boot/boot_server.h"

#include "base/log_flood.h"
#include "base/text.h"
#include "fs/accounts/parameters.h"
#include "fs/fs.h"
#include "protocol/pup/bridge.h"
#include "server/boot/boot_directory.h"
#include "server/boot/boot_files.h"
#include "server/boot/loader.h"
#include "server/boot/updates.h"

#include <stdlib.h>

enum { MICROCODE_VERSION = 1, STATISTICS_FORMAT = 1, MOST_BYTES_IN_MEMORY = 64 << 20 };

enum {
    MICROCODE_STEP = 6,
    MICROCODE_PACKET_BYTES = 516
}; /* a Dolphin's ROM takes 3 words at a time */

#define TIME_BETWEEN_BREATHS SECONDS(5)
#define TIME_BETWEEN_EXCHANGES SECONDS(3600)
#define TIME_BETWEEN_REMARKS SECONDS(60)
#define MICROCODE_GAP MILLISECONDS(10)

struct boot_transfer {
    struct eftp eftp; /* microcode uses only its addresses, and whether it is cancelled */
    uint16_t number;
    LIST_ENTRY(boot_transfer) sibling;
};

static struct booting {
    struct job *job;
    LIST_HEAD(, boot_transfer) transfers;
    size_t bytes_in_memory;
    uint32_t files_sent;
    micros remarked_at[61]; /* when a missing file was last logged, hashed by its number */
} booting;

static void remark_on_missing(const struct query *query, uint16_t number)
{
    micros now = clock_monotonic(),
           *last = &booting.remarked_at[number % COUNT_OF(booting.remarked_at)];
    const char *name = boot_name_by_convention(number);
    if (*last && now - *last < TIME_BETWEEN_REMARKS)
        return;
    *last = now;
    log_sparingly(
        log_warning,
        "host %o# asked for boot file %o%s%s, which is missing; ifsadm boot add supplies it",
        query->pup->source.host, number, name ? ", " : "", name ? name : "");
}

/* A repeat that comes before the first packet is answered is only impatience. A later one means
 * that the machine has been booted again. */
static bool make_way(const struct query *query, uint16_t number)
{
    struct boot_transfer *other;
    LIST_FOREACH (other, &booting.transfers, sibling) {
        if (other->eftp.is_cancelled || !port_equal(other->eftp.peer, query->pup->source) ||
            !origin_equal(&other->eftp.origin, query->origin))
            continue;
        if (other->eftp.packets == 0 && other->number == number)
            return false;
        eftp_cancel(&other->eftp);
    }
    return true;
}

static MAY_YIELD bool send_by_eftp(const struct query *query, struct eftp *eftp,
                                   struct writer *contents, struct error *err)
{
    boot_file_rearrange(contents);
    return eftp_send(eftp, reader_over(contents->bytes, contents->length), err);
}

static MAY_YIELD bool send_microcode(const struct query *query, struct eftp *eftp,
                                     struct writer *contents, struct error *err)
{
    if (contents->length < BOOT_PAGE_BYTES || get_be16(contents->bytes) != MICROCODE_VERSION)
        return error_set(err, FAULT_INVALID, "it is not microcode, whose first word is 1");
    size_t length = contents->length - BOOT_PAGE_BYTES;
    write_zeros(contents, ROUND_UP(length, MICROCODE_STEP) - length);
    struct reader rest =
        reader_over(contents->bytes + BOOT_PAGE_BYTES, contents->length - BOOT_PAGE_BYTES);
    struct pup request = *query->pup;
    request.id = MICROCODE_VERSION << 16;
    for (length = 1; length > 0 && !eftp->is_cancelled; request.id++) {
        length = MIN(rest.left, MICROCODE_PACKET_BYTES);
        node_reply(eftp->node, query->origin, &request, MISC_MICROCODE, read_span(&rest, length),
                   length);
        node_flush(eftp->node);
        coro_sleep(MICROCODE_GAP);
    }
    return length == 0 || error_set(err, FAULT_CONNECTION, "it was broken off");
}

typedef MAY_YIELD bool sender(const struct query *, struct eftp *, struct writer *, struct error *);

static MAY_YIELD void send_file(const struct query *query, struct boot_transfer *transfer,
                                sender *send)
{
    struct server *server = query->server;
    if (!boot_files_refresh(server))
        return;
    const struct boot_file *found = boot_file_numbered(transfer->number);
    if (!found)
        remark_on_missing(query, transfer->number);
    if (!found || booting.bytes_in_memory + found->file.size > MOST_BYTES_IN_MEMORY)
        return;
    struct boot_file boot = *found;
    struct writer contents = writer_growing();
    struct error err;
    booting.bytes_in_memory += boot.file.size;
    bool sent = boot_file_read(server, &boot, &contents, &err) &&
                send(query, &transfer->eftp, &contents, &err);
    booting.bytes_in_memory -= boot.file.size;
    free(contents.bytes);
    booting.files_sent += sent;
    if (sent)
        log_sparingly(log_info, "sent %s to host %o#", boot.file.name, query->pup->source.host);
    else if (err.fault != FAULT_CONNECTION ||
             transfer->eftp.packets > 0) /* else it chose another server */
        log_sparingly(log_warning, "cannot send %s to host %o#: %s", boot.file.name,
                      query->pup->source.host, err.text);
}

static MAY_YIELD void serve_request(const struct query *query, uint16_t number, sender *send)
{
    struct boot_transfer transfer = {
        .eftp = {.node = query->server->node, .origin = *query->origin, .peer = query->pup->source},
        .number = number};
    if (!make_way(query, number))
        return;
    LIST_INSERT_HEAD(&booting.transfers, &transfer, sibling);
    query->job->eftp = &transfer.eftp;
    send_file(query, &transfer, send);
    query->job->eftp = NULL;
    LIST_REMOVE(&transfer, sibling);
}

static MAY_YIELD void serve_boot_file(const struct query *query)
{
    serve_request(query, (uint16_t)query->pup->id, send_by_eftp);
}

static MAY_YIELD void serve_microcode(const struct query *query)
{
    serve_request(query, (uint16_t)(MICROCODE_BASE + query->pup->id), send_microcode);
}

static void answer_boot_file(const struct query *query)
{
    query_answer_later(query, serve_boot_file);
}

static void answer_microcode(const struct query *query)
{
    if (query->pup->id >> 16 == MICROCODE_VERSION)
        query_answer_later(query, serve_microcode);
}

static MAY_YIELD void serve_directory(const struct query *query)
{
    if (boot_files_refresh(query->server))
        boot_directory_send(query->server, query->origin, query->pup->source, query->pup->id);
}

static void answer_boot_directory(const struct query *query)
{
    query_answer_later(query, serve_directory);
}

static void answer_boot_statistics(const struct query *query)
{
    uint8_t bytes[10];
    struct writer w = writer_over(bytes, sizeof bytes);
    write_be16(&w, STATISTICS_FORMAT);
    write_be32(&w, booting.files_sent);
    write_be32(&w, boot_directories_sent());
    query_reply(query, MISC_BOOT_STATISTICS, bytes, sizeof bytes);
}

static void breathe(struct node *node)
{
    uint8_t frame[FRAME_HEADER_BYTES + 2 * LOADER_MOST_WORDS];
    size_t size = loader_assemble(frame + FRAME_HEADER_BYTES);
    frame_write_header(frame, BOOTING_HOST, node->host, FRAME_TYPE_BREATH_OF_LIFE, size);
    bridge_pass_on(&node->bridge, frame, FRAME_HEADER_BYTES + size, NULL);
    node_flush(node);
}

/* Sends a breath of life and exchanges directories, as due. Returns when next to do so. */
static MAY_YIELD micros attend(struct server *server, micros *exchange_at)
{
    micros breathe_at = clock_monotonic() + TIME_BETWEEN_BREATHS;
    if (!facility_is_on(server->fs, FACILITY_BOOT_SERVER))
        return NEVER;
    if (!boot_files_refresh(server))
        return breathe_at;
    if (boot_file_count() > 0) /* with nothing to offer, we leave an Alto to other servers */
        breathe(server->node);
    bool has_news = boot_files_take_news();
    if (!boot_updates_are_on(server)) {
        *exchange_at = 0;
    } else if (has_news || clock_monotonic() >= *exchange_at) {
        boot_directory_exchange(server);
        *exchange_at = clock_monotonic() + TIME_BETWEEN_EXCHANGES;
    }
    return boot_file_count() > 0 ? breathe_at : *exchange_at ? *exchange_at : NEVER;
}

static MAY_YIELD void keep_booting(struct job *job)
{
    for (micros exchange_at = 0; job_sleep_until(job, attend(job->server, &exchange_at));)
        continue;
    booting.job = NULL;
}

/* A server that has boot files looks again at its next breath, which is soon enough unless there
 * are other servers to tell. */
static void on_new_file(void *server, const char *name)
{
    if (text_same(name, PARAMETERS_FILE) ||
        (text_starts_with(name, BOOT_DIRECTORY) &&
         (boot_file_count() == 0 || boot_updates_are_on(server))))
        job_wake(booting.job);
}

static bool start(struct server *server, struct error *err)
{
    booting.job = job_start(server, keep_booting, NULL);
    fs_watch(server->fs, (struct volume_watcher){on_new_file, server});
    return true;
}

static void wake(void)
{
    job_wake(booting.job);
}

static void close_service(void)
{
    boot_files_free();
    booting = (struct booting){0};
}

static const struct query_handler queries[] = {
    {SOCKET_MISC, MISC_BOOT_FILE_REQUEST, .answer = answer_boot_file, .more_pups = 15},
    {SOCKET_MISC, MISC_MICROCODE_REQUEST, .answer = answer_microcode, .more_pups = 100},
    {SOCKET_MISC, MISC_BOOT_DIRECTORY_REQUEST, .answer = answer_boot_directory, .more_pups = 4},
    {SOCKET_MISC, MISC_BOOT_DIRECTORY, .answer = hear_boot_directory},
    {SOCKET_MISC, MISC_BOOT_STATISTICS_REQUEST, .answer = answer_boot_statistics},
    {0},
};

const struct service boot_service = {
    .name = "Boot",
    .facility = FACILITY_BOOT_SERVER,
    .queries = queries,
    .start = start,
    .facilities_changed = wake,
    .close = close_service,
};

/* Shares transfers out among connections, and reports them in order.
 *
 * Whatever may be the fault of having several, such as a connection that the server drops or room
 * that other stores have claimed, ends the sharing. What failed is then tried again, in its turn,
 * on one connection. */
#include "admin/client/pool.h"

#include "base/coro.h"
#include "base/draft.h"
#include "base/process.h"
#include "base/text.h"
#include "protocol/streams/bsp_parts.h"
#include "protocol/streams/connection.h"

#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum {
    MOST_UNREPORTED = 1024,
    /* A connection keeps only a window of a file in flight. Many large files at once would crowd
     * the network, and gain nothing. */
    WINDOW_BYTES = BSP_MOST_PUPS * PUP_MOST_DATA,
    MOST_BYTES_IN_FLIGHT = 5 * WINDOW_BYTES,
};

#define COMMIT_PATIENCE SECONDS(3)

struct lane {
    struct pool *pool;
    struct client client;      /* a copy, with a stream of its own */
    struct transfer *transfer; /* or NULL */
    struct waiters work;
    bool is_open;
};

struct pool {
    struct client *client;
    struct lane *lanes[MOST_CONNECTIONS]; /* the first has the client's stream */
    unsigned lane_count, most_lanes, living_lanes;
    bool is_sharing, is_opening, is_logged_in, has_setback, is_interrupted;
    STAILQ_HEAD(, transfer) unreported;
    unsigned unreported_count, running;
    uint64_t bytes_in_flight;
    struct waiters changed;
};

/* Other servers take few connections, or are slow to take one just after another. Ours greets us
 * with "IFS 2.1L, File Server of ...; 3 users out of 4096", and we leave most of that room free. */
static unsigned connections_welcome(const char *herald)
{
    const char *release = strstr(herald, "IFS "), *census = strrchr(herald, ';'),
               *limit = census ? strstr(census, " out of ") : NULL;
    if (!release || !limit || strtoul(release + strlen("IFS "), NULL, 10) < 2)
        return 1;
    unsigned long users = strtoul(census + 1, NULL, 10),
                  most = strtoul(limit + strlen(" out of "), NULL, 10);
    return (unsigned)MIN(1 + (most - MIN(users, most)) / 4, USUAL_CONNECTIONS);
}

/* Each connection has a local file open. */
static unsigned connections_affordable(void)
{
    enum { DESCRIPTORS_FOR_ALL_ELSE = 16 };
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) < 0)
        return 1;
    return (unsigned)MIN(MAX(limit.rlim_cur, DESCRIPTORS_FOR_ALL_ELSE + 1) -
                             DESCRIPTORS_FOR_ALL_ELSE,
                         MOST_CONNECTIONS);
}

struct pool *pool_open(struct client *client, bool wants_several)
{
    struct pool *pool = allocate(sizeof *pool);
    pool->client = client;
    bool spares_network = client->window < BSP_MOST_PUPS;
    pool->most_lanes = client->connections ? client->connections
                       : wants_several && !spares_network
                           ? connections_welcome(client->server_version.text)
                           : 1;
    pool->most_lanes = MIN(pool->most_lanes, connections_affordable());
    pool->is_sharing = pool->most_lanes > 1;
    STAILQ_INIT(&pool->unreported);
    client->pool = pool->is_sharing ? pool : NULL;
    return pool;
}

bool pool_may_grow(const struct pool *pool)
{
    return pool->is_sharing;
}

void transfer_add_progress(const struct transfer *transfer, struct progress *progress, size_t bytes)
{
    if (!transfer->pool || STAILQ_FIRST(&transfer->pool->unreported) == transfer)
        progress_add(progress, bytes);
    else
        progress->done += bytes;
}

static uint64_t weight_of(const struct transfer *transfer)
{
    return MIN(transfer->size, WINDOW_BYTES);
}

/* A server whose disk controller dies during a commit does not know its outcome either. */
static bool is_in_doubt(const struct transfer *transfer)
{
    enum fault fault = transfer->failure.fault;
    return transfer->is_committing && (fault == FAULT_CONNECTION || fault == FAULT_TRANSIENT);
}

static bool deserves_retry(const struct transfer *transfer)
{
    enum fault fault = transfer->failure.fault;
    return transfer->has_failed && !transfer->cannot_repeat && !is_in_doubt(transfer) &&
           (fault == FAULT_CONNECTION || fault == FAULT_FULL || fault == FAULT_TRANSIENT);
}

static void count_as_running(struct transfer *transfer)
{
    transfer->is_finished = transfer->is_committing = false;
    transfer->pool->running++;
    transfer->pool->bytes_in_flight += weight_of(transfer);
}

static MAY_YIELD void perform(struct transfer *transfer, struct client *connection)
{
    struct pool *pool = transfer->pool;
    transfer->has_failed = !transfer->run(transfer, connection, &transfer->failure);
    transfer->is_cut_off =
        transfer->has_failed && client_is_cut_off(connection, &transfer->failure);
    transfer->is_finished = true;
    pool->running--;
    pool->bytes_in_flight -= weight_of(transfer);
    pool->is_logged_in |= transfer->is_logged_in;
    pool->has_setback |= transfer->is_cut_off || deserves_retry(transfer);
    waiters_wake(&pool->changed);
}

/* One connection would have stopped at the first that was cut off, so later ones pass in silence.
 */
static void report_foremost(struct pool *pool)
{
    struct transfer *transfer = STAILQ_FIRST(&pool->unreported);
    struct client *client = pool->client;
    if (transfer->has_failed)
        process_flush_output(); /* both may go to one file */
    if (!transfer->is_cut_off || !client->hopeless || is_in_doubt(transfer))
        transfer->report(transfer, client, transfer->has_failed ? &transfer->failure : NULL);
    client->hopeless |= transfer->is_cut_off;
    STAILQ_REMOVE_HEAD(&pool->unreported, link);
    pool->unreported_count--;
    free(transfer);
}

static MAY_YIELD void serve_lane(void *argument)
{
    struct lane *lane = argument;
    struct pool *pool = lane->pool;
    if (!lane->is_open) {
        lane->is_open = pool->is_sharing && client_connect(&lane->client, &(struct error){0});
        pool->is_opening = false;
        if (!lane->is_open) /* the server wants no more */
            pool->most_lanes = pool->lane_count;
        waiters_wake(&pool->changed);
    }
    while (lane->is_open && pool->is_sharing) {
        if (lane->transfer)
            perform(lane->transfer, &lane->client);
        lane->transfer = NULL;
        waiters_wait(&lane->work);
    }
    struct stream *stream = lane->client.stream;
    lane->client.stream = NULL;
    lane->is_open = false;
    if (stream && stream != pool->client->stream)
        stream_close(stream);
    pool->living_lanes--;
    waiters_wake(&pool->changed);
}

static void add_lane(struct pool *pool)
{
    struct lane *lane = allocate(sizeof *lane);
    *lane = (struct lane){pool, *pool->client, .is_open = pool->lane_count == 0};
    if (!lane->is_open)
        lane->client.stream = NULL;
    pool->is_opening = !lane->is_open;
    pool->lanes[pool->lane_count++] = lane;
    pool->living_lanes++;
    coro_spawn(serve_lane, lane);
}

/* After an interrupt it never returns, since pool_interrupt() has taken over. */
static MAY_YIELD void await_change(struct pool *pool)
{
    do
        waiters_wait(&pool->changed);
    while (pool->is_interrupted);
}

static MAY_YIELD void perform_alone(struct transfer *transfer)
{
    count_as_running(transfer);
    perform(transfer, transfer->pool->client);
    if (transfer->pool->is_interrupted)
        await_change(transfer->pool);
}

/* Leaves the client with a connection that works, if any does. */
static MAY_YIELD void stop_sharing(struct pool *pool)
{
    while (pool->running > 0)
        await_change(pool);
    pool->is_sharing = false;
    for (unsigned i = 0; i < pool->lane_count; i++) {
        struct lane *lane = pool->lanes[i];
        if (lane->is_open && stream_failed(pool->client->stream))
            pool->client->stream = lane->client.stream;
        if (!lane->is_open && lane->client.stream)
            stream_abort(lane->client.stream, "Not needed after all");
        waiters_wake(&lane->work);
    }
}

static MAY_YIELD void recover(struct pool *pool)
{
    stop_sharing(pool);
    struct client *client = pool->client;
    for (struct transfer *transfer; (transfer = STAILQ_FIRST(&pool->unreported));) {
        if (deserves_retry(transfer) && !client->hopeless && !stream_failed(client->stream))
            perform_alone(transfer);
        report_foremost(pool);
    }
}

static MAY_YIELD void report_finished(struct pool *pool)
{
    if (pool->is_interrupted)
        await_change(pool);
    if (pool->has_setback && pool->is_sharing)
        recover(pool);
    while (!STAILQ_EMPTY(&pool->unreported) && STAILQ_FIRST(&pool->unreported)->is_finished)
        report_foremost(pool);
    process_flush_output(); /* a script may take each line as proof that the file is safe */
}

/* More are opened one by one, and only once the password has proved right. */
static struct lane *free_lane(struct pool *pool, const struct transfer *transfer)
{
    if (pool->unreported_count >= MOST_UNREPORTED ||
        pool->bytes_in_flight + weight_of(transfer) > MOST_BYTES_IN_FLIGHT)
        return NULL;
    if (pool->lane_count == 0)
        add_lane(pool);
    for (unsigned i = 0; i < pool->lane_count; i++)
        if (pool->lanes[i]->is_open && !pool->lanes[i]->transfer)
            return pool->lanes[i];
    if (pool->is_logged_in && !pool->is_opening && pool->lane_count < pool->most_lanes)
        add_lane(pool);
    return NULL;
}

void pool_add(struct pool *pool, struct transfer *transfer)
{
    struct lane *lane = NULL;
    for (report_finished(pool); pool->is_sharing && !(lane = free_lane(pool, transfer));
         report_finished(pool))
        await_change(pool);
    if (pool->client->hopeless) {
        free(transfer);
        return;
    }
    transfer->pool = pool;
    STAILQ_INSERT_TAIL(&pool->unreported, transfer, link);
    pool->unreported_count++;
    if (lane) {
        count_as_running(lane->transfer = transfer);
        waiters_wake(&lane->work);
    } else {
        perform_alone(transfer);
        report_finished(pool);
    }
}

bool pool_drain(struct pool *pool)
{
    for (report_finished(pool); !STAILQ_EMPTY(&pool->unreported); report_finished(pool))
        await_change(pool);
    return !pool->client->hopeless;
}

void pool_close(struct pool *pool)
{
    pool_drain(pool);
    stop_sharing(pool);
    while (pool->living_lanes > 0)
        await_change(pool);
    pool->client->pool = NULL;
    for (unsigned i = 0; i < pool->lane_count; i++)
        free(pool->lanes[i]);
    free(pool);
}

static void abort_connections(struct pool *pool, bool spares_commits)
{
    for (unsigned i = 0; i < pool->lane_count; i++) {
        const struct lane *lane = pool->lanes[i];
        if (lane->client.stream &&
            !(spares_commits && lane->transfer && lane->transfer->is_committing))
            stream_abort(lane->client.stream, "Interrupted");
    }
    const struct transfer *alone = pool->is_sharing ? NULL : STAILQ_FIRST(&pool->unreported);
    if (!pool->is_sharing && !(spares_commits && alone && alone->is_committing))
        stream_abort(pool->client->stream, "Interrupted");
}

static bool has_commits_pending(const struct pool *pool)
{
    const struct transfer *transfer;
    STAILQ_FOREACH (transfer, &pool->unreported, link)
        if (transfer->is_committing && !transfer->is_finished)
            return true;
    return false;
}

void pool_interrupt(struct pool *pool)
{
    pool->is_interrupted = pool->client->hopeless = true;
    abort_connections(pool, true);
    for (micros deadline = clock_monotonic() + COMMIT_PATIENCE;
         has_commits_pending(pool) && waiters_wait_until(&pool->changed, deadline);)
        continue;
    abort_connections(pool, false);
    while (has_commits_pending(pool))
        waiters_wait(&pool->changed);
    struct transfer *transfer;
    STAILQ_FOREACH (transfer, &pool->unreported, link) {
        if (transfer->draft)
            draft_discard(transfer->draft);
        if (transfer->is_finished && (!transfer->is_cut_off || is_in_doubt(transfer)))
            transfer->report(transfer, pool->client,
                             transfer->has_failed ? &transfer->failure : NULL);
    }
    process_flush_output();
}

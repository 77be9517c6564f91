/* Lists the files that a pattern matches, and has the pool retrieve each by its name. */
#include "admin/client/get_listed.h"

#include "admin/client/compare.h"
#include "admin/client/download.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

struct retrieve_order {
    struct transfer transfer;
    const char *pattern;
    struct arrival arrival;
    struct download *download; /* while it runs */
    struct error trouble;      /* with the file, and not with the command */
    char path[];
};

static MAY_YIELD bool on_offer(void *argument, const struct plist *file)
{
    struct retrieve_order *order = argument;
    bool is_wanted;
    struct error err;
    if (!download_begin(order->download, file, order->path, &is_wanted, &err))
        order->trouble = err;
    return is_wanted;
}

static MAY_YIELD bool on_data(void *argument, const uint8_t *bytes, size_t length,
                              struct error *err)
{
    return download_add(((struct retrieve_order *)argument)->download, bytes, length, err);
}

static MAY_YIELD void on_done(void *argument, const struct plist *file, const struct error *failure)
{
    struct retrieve_order *order = argument;
    struct error err;
    if (!failure && download_complete(order->download, &err) &&
        download_keep(order->download, &err))
        order->arrival = order->download->arrival;
    else
        order->trouble = failure ? *failure : err;
}

static MAY_YIELD bool run(struct transfer *transfer, struct client *client, struct error *err)
{
    struct retrieve_order *order = CONTAINER_OF(transfer, struct retrieve_order, transfer);
    struct ftp_visitor visitor = {on_offer, on_data, on_done, .argument = order};
    order->download = download_new(client, transfer);
    order->trouble.fault = FAULT_NONE;
    transfer->draft = &order->download->draft;
    transfer->is_logged_in = true; /* as the listing showed */
    bool done = retrieve_files(client, order->arrival.name.text, &visitor, err);
    transfer->draft = NULL;
    download_free(order->download);
    transfer->cannot_repeat = order->arrival.is_news;
    return done && (order->trouble.fault == FAULT_NONE || error_copy(err, &order->trouble));
}

static void report(struct transfer *transfer, struct client *client, const struct error *failure)
{
    const struct retrieve_order *order = CONTAINER_OF(transfer, struct retrieve_order, transfer);
    arrival_report(&order->arrival, order->path);
    if (failure)
        client_fail(client, transfer->is_cut_off ? order->pattern : order->arrival.name.text,
                    failure);
}

static MAY_YIELD void order_file(struct client *client, struct local_tree *tree,
                                 const struct remote_name *name, uint64_t size)
{
    struct error err;
    if (!local_tree_place(tree, *name, &err)) {
        if (pool_drain(tree->pool))
            client_fail(client, name->text, &err);
        return;
    }
    struct retrieve_order *order = allocate(sizeof *order + strlen(tree->path) + 1);
    order->transfer = (struct transfer){run, report, .size = size};
    order->pattern = tree->pattern.text;
    order->arrival.name = *name;
    memcpy(order->path, tree->path, strlen(tree->path) + 1);
    pool_add(tree->pool, &order->transfer);
}

/* Each is a size, and a name with its null. */
struct listed {
    struct writer files;
    size_t count;
};

static bool note_file(void *argument, const struct plist *file)
{
    struct listed *listed = argument;
    struct remote_name name = remote_name_in(file);
    uint64_t size = 0;
    text_to_number(file->values[PROP_SIZE], 10, UINT32_MAX, &size);
    write_be32(&listed->files, (uint32_t)size);
    write_bytes(&listed->files, name.text, strlen(name.text) + 1);
    listed->count++;
    return true;
}

/* A Retrieve takes the highest version of a name that has none, but a listing takes them all. */
static MAY_YIELD bool list_files(struct client *client, const char *pattern, struct listed *listed)
{
    struct plist request;
    struct error err;
    if (!client_request(client, pattern, &request, &err))
        return false;
    request_split_directory(&request);
    plist_set(&request, PROP_VERSION, "H");
    request.desired = 1U << PROP_SERVER_FILENAME | 1U << PROP_SIZE;
    struct ftp_visitor visitor = {.offer = note_file, .argument = listed};
    if (ftp_visit(client->stream, MARK_ENUMERATE, &request, &visitor, &err))
        return listed->count > 1;
    listed->count = 0;
    if (!client_is_cut_off(client, &err))
        return false;
    client_fail(client, pattern, &err); /* a wrong password is not tried twice */
    return true;
}

bool get_listed(struct client *client, struct local_tree *tree)
{
    struct listed listed = {.files = writer_growing()};
    tree->pool = pool_open(client, client->recursive);
    bool is_handled = pool_may_grow(tree->pool) && list_files(client, tree->pattern.text, &listed);
    struct reader files = reader_over(listed.files.bytes, listed.files.length);
    for (size_t i = 0; is_handled && i < listed.count && !client->hopeless; i++) {
        uint32_t size = read_be32(&files);
        struct remote_name name;
        text_copy(name.text, sizeof name.text, (const char *)files.at);
        read_span(&files, strlen(name.text) + 1);
        order_file(client, tree, &name, size);
    }
    pool_close(tree->pool);
    tree->pool = NULL;
    free(listed.files.bytes);
    return is_handled;
}

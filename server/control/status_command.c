#include "base/text.h"
#include "fs/fs.h"
#include "fs/parameters.h"
#include "server/backup/backup_schedule.h"
#include "server/control/commands.h"
#include "server/services.h"

#include <inttypes.h>

static void print_summary(const struct order *order, const struct fs_status *fs)
{
    const struct server *server = order->server;
    int64_t up = (clock_monotonic() - server->up_since) / SECONDS(1);
    if (order->json) {
        fprintf(
            order->out,
            "{\"version\": \"%s\", \"running\": %s, \"seconds_up\": %" PRId64 ", \"name\": \"%s\", "
            "\"pup_port\": %u,\n \"files\": %" PRIu64 ", \"pages_used\": %" PRIu64
            ", \"pages_free\": %" PRIu64 ", \"pages_to_come\": %" PRIu64 ", \"accounts\": %u, "
            "\"open_files\": %u,\n \"unreadable_leaders\": %u, \"catalog_rebuilds\": %u, "
            "\"controller_restarts\": %u",
            IFS_VERSION, json_bool(server->node), up, server->settings.pup.name, server->pup_port,
            fs->usage.files, fs->usage.pages, fs->free_pages, fs->pages_to_come, fs->accounts,
            fs->open_files, fs->unreadable_leaders, fs->rebuilds, fs->controller_restarts);
        return;
    }
    if (server->node)
        fprintf(order->out,
                "%s is running: IFS %s, Pup address %o#%o#, UDP port %u, up %" PRId64
                ":%02d:%02d\n",
                server->settings.pup.name, IFS_VERSION, server->node->net, server->node->host,
                server->pup_port, up / 3600, (int)(up / 60 % 60), (int)(up % 60));
    else
        fprintf(order->out, "The server is not running.\n");
    fprintf(order->out,
            "%" PRIu64 " files in %u directories; %" PRIu64 " pages used, %" PRIu64
            " free; %u of %u packs\n",
            fs->usage.files, fs->accounts, fs->usage.pages, fs->free_pages, fs->packs,
            fs->most_packs);
    if (server->node && server->node->requests_dropped)
        fprintf(order->out,
                "%" PRIu64 " requests went unanswered, as over limits.replies-per-second.\n",
                server->node->requests_dropped);
    if (fs->controller_restarts)
        fprintf(order->out, "tridentd has been restarted %u time%s.\n", fs->controller_restarts,
                plural(fs->controller_restarts));
    if (fs->unreadable_leaders)
        fprintf(order->out,
                "WARNING: %u damaged page%s may have been a file's leader; see the log.\n",
                fs->unreadable_leaders, plural(fs->unreadable_leaders));
}

static void print_drive(const struct order *order, unsigned number, const struct pack_status *pack)
{
    const struct model *model = model_numbered(pack->model);
    uint32_t room = pack_status_room(pack);
    const struct pack_counts *counts = &pack->counts;
    fprintf(order->out,
            order->json ? "{\"drive\": %u, \"model\": \"%s\", \"pages_free\": %" PRIu32
                          ", \"transfers\": %" PRIu64 ", \"retries\": %" PRIu64
                          ", \"ecc_errors\": %" PRIu64 ", \"ecc_fixes\": %" PRIu64
                          ", \"unrecoverable\": %" PRIu64 ", \"bad_pages\": %" PRIu32
                          ", \"read_only\": %s}"
                        : "%5u %-6s %7" PRIu32 " %10" PRIu64 " %7" PRIu64 " %10" PRIu64 " %9" PRIu64
                          " %13" PRIu64 " %9" PRIu32 "%s\n",
            number, model->name, room, counts->transfers, counts->retries, counts->ecc_errors,
            counts->ecc_fixes, counts->unrecoverable, pack->bad_pages,
            order->json                                        ? json_bool(pack->read_only)
            : fs_switches(order->server->fs, number)->off_line ? "  OFF LINE"
            : pack->read_only                                  ? "  READ-ONLY"
                                                               : "");
}

static MAY_YIELD bool print_drives(const struct order *order, unsigned count, struct error *err)
{
    fputs(order->json ? ",\n \"drives\": ["
                      : "\nDrive Model     Free  Transfers Retries ECC errors ECC fixes "
                        "Unrecoverable Bad pages\n",
          order->out);
    for (unsigned number = 0, rows = 0; number < count; number++) {
        struct pack_status pack;
        if (!fs_pack_status(order->server->fs, number, &pack, err))
            return false;
        if (order->json)
            next_row(order, &rows);
        print_drive(order, number, &pack);
    }
    return true;
}

static void print_connections(const struct order *order)
{
    const struct server *server = order->server;
    if (order->json)
        fputs("],\n \"connections\": [", order->out);
    else if (server->node)
        fprintf(order->out, "\nConnections: %u of %u\n", server->user_count,
                fs_parameters(server->fs)->server_limit);
    unsigned rows = 0;
    const struct session *session;
    TAILQ_FOREACH (session, &server->sessions, link) {
        if (session->service->is_operators || session->leaving)
            continue;
        if (order->json)
            next_row(order, &rows);
        fprintf(order->out, /* none of these can hold a character that JSON would escape */
                order->json ? "{\"service\": \"%s\", \"user\": \"%s\", \"from\": \"%s\"}"
                            : "  %-8s %-20s %s\n",
                session->service->name, session->user.name, session->stream->peer);
    }
}

static void print_hosts(const struct order *order)
{
    const struct node *node = order->server->node;
    fputs(order->json ? "],\n \"hosts_heard\": [" : node ? "\nHosts heard:\n" : "", order->out);
    for (unsigned host = 0, rows = 0; node && host < COUNT_OF(node->bridge.heard); host++) {
        const struct host_heard *heard = &node->bridge.heard[host];
        if (!heard->when)
            continue;
        char address[ORIGIN_TEXT_SIZE];
        origin_format(&heard->origin, address);
        if (order->json)
            next_row(order, &rows);
        fprintf(order->out,
                order->json ? "{\"host\": \"%o#%o#\", \"at\": \"%s\", \"seconds_ago\": %" PRId64 "}"
                            : "  %o#%o# at %s, %" PRId64 " s ago\n",
                node->net, host, address, (clock_monotonic() - heard->when) / SECONDS(1));
    }
}

static void print_impostor(const struct order *order)
{
    const struct node *node = order->server->node;
    char address[ORIGIN_TEXT_SIZE];
    if (!node || !node->impostor.when) {
        fputs(order->json ? "],\n \"same_number_at\": null}\n" : "", order->out);
        return;
    }
    origin_format(&node->impostor.origin, address);
    if (order->json)
        fprintf(order->out, "],\n \"same_number_at\": \"%s\"}\n", address);
    else
        fprintf(order->out,
                "WARNING: another host with our number was heard at %s, %" PRId64 " s ago.\n",
                address, (clock_monotonic() - node->impostor.when) / SECONDS(1));
}

bool control_status(struct order *order, struct error *err)
{
    struct fs_status fs;
    if (!fs_status(order->server->fs, &fs, err))
        return false;
    print_summary(order, &fs);
    fputs(order->json ? ",\n \"backup\": " : "\n", order->out);
    (order->json ? print_backup_json : backup_describe)(order->server, order->out);
    if (!print_drives(order, fs.packs, err))
        return false;
    print_connections(order);
    print_hosts(order);
    print_impostor(order);
    return true;
}

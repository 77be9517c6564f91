/* ifsadm status, as text or as JSON. */
#include "base/text.h"
#include "fs/accounts/parameters.h"
#include "fs/fs.h"
#include "fs/packs.h"
#include "server/control/commands.h"
#include "server/core/status.h"
#include "server/network/links.h"

#include <inttypes.h>
#include <stdlib.h>

static void print_summary(const struct control_call *call, const struct fs_status *fs)
{
    const struct server *server = call->server;
    int64_t up = (clock_monotonic() - server->up_since) / SECONDS(1);
    if (call->json) {
        fprintf(
            call->out,
            "{\"version\": \"%s\", \"running\": %s, \"seconds_up\": %" PRId64 ", \"name\": \"%s\", "
            "\"pup_port\": %u,\n \"files\": %" PRIu64 ", \"pages_used\": %" PRIu64
            ", \"pages_free\": %" PRIu64 ", \"pages_to_come\": %" PRIu64 ", \"accounts\": %u, "
            "\"open_files\": %u,\n \"unreadable_leaders\": %u, \"catalog_rebuilds\": %u, "
            "\"controller_restarts\": %u",
            IFS_VERSION, json_bool(server->node), up, server->settings.pup.name, links_pup_port(),
            fs->usage.files, fs->usage.pages, fs->free_pages, fs->pages_to_come, fs->accounts,
            fs->open_files, fs->unreadable_leaders, fs->rebuilds, fs->controller_restarts);
        return;
    }
    if (server->node)
        fprintf(call->out,
                "%s is running: IFS %s, Pup address %o#%o#, UDP port %u, up %" PRId64
                ":%02d:%02d\n",
                server->settings.pup.name, IFS_VERSION, server->node->net, server->node->host,
                links_pup_port(), up / 3600, (int)(up / 60 % 60), (int)(up % 60));
    else
        fprintf(call->out, "The server is not running.\n");
    fprintf(call->out,
            "%" PRIu64 " files in %u directories; %" PRIu64 " pages used, %" PRIu64
            " free; %u of %u packs\n",
            fs->usage.files, fs->accounts, fs->usage.pages, fs->free_pages, fs->packs,
            fs->most_packs);
    if (server->node && server->node->requests_dropped)
        fprintf(call->out,
                "%" PRIu64 " requests went unanswered, as over limits.replies-per-second.\n",
                server->node->requests_dropped);
    if (fs->controller_restarts)
        fprintf(call->out, "tridentd has been restarted %u time%s.\n", fs->controller_restarts,
                plural(fs->controller_restarts));
    if (fs->unreadable_leaders)
        fprintf(call->out,
                "WARNING: %u damaged page%s may have been a file's leader; see the log.\n",
                fs->unreadable_leaders, plural(fs->unreadable_leaders));
}

static MAY_YIELD bool print_services(const struct control_call *call, struct error *err)
{
    const struct service *service;
    for (size_t i = 0; (service = status_service_at(call->server, VIEW_STATUS, i)); i++) {
        if (call->json) {
            fputs(",\n ", call->out);
            status_print_json(call->server, service, call->out);
            continue;
        }
        char *text = status_describe(call->server, service, err);
        if (!text)
            return false;
        fprintf(call->out, "\n%s", text);
        free(text);
    }
    return true;
}

static void print_drive(const struct control_call *call, unsigned number,
                        const struct pack_status *pack)
{
    const struct model *model = model_numbered(pack->model);
    uint32_t room = pack_status_room(pack);
    const struct pack_counts *counts = &pack->counts;
    fprintf(call->out,
            call->json ? "{\"drive\": %u, \"model\": \"%s\", \"pages_free\": %" PRIu32
                         ", \"transfers\": %" PRIu64 ", \"retries\": %" PRIu64
                         ", \"ecc_errors\": %" PRIu64 ", \"ecc_fixes\": %" PRIu64
                         ", \"unrecoverable\": %" PRIu64 ", \"bad_pages\": %" PRIu32
                         ", \"read_only\": %s}"
                       : "%5u %-6s %7" PRIu32 " %10" PRIu64 " %7" PRIu64 " %10" PRIu64 " %9" PRIu64
                         " %13" PRIu64 " %9" PRIu32 "%s\n",
            number, model->name, room, counts->transfers, counts->retries, counts->ecc_errors,
            counts->ecc_fixes, counts->unrecoverable, pack->bad_pages,
            call->json                                        ? json_bool(pack->read_only)
            : fs_switches(call->server->fs, number)->off_line ? "  OFF LINE"
            : pack->read_only                                 ? "  READ-ONLY"
                                                              : "");
}

static MAY_YIELD bool print_drives(const struct control_call *call, unsigned count,
                                   struct error *err)
{
    fputs(call->json ? ",\n \"drives\": ["
                     : "\nDrive Model     Free  Transfers Retries ECC errors ECC fixes "
                       "Unrecoverable Bad pages\n",
          call->out);
    for (unsigned number = 0, rows = 0; number < count; number++) {
        struct pack_status pack;
        if (!fs_pack_status(call->server->fs, number, &pack, err))
            return false;
        if (call->json)
            next_row(call, &rows);
        print_drive(call, number, &pack);
    }
    return true;
}

static void print_connections(const struct control_call *call)
{
    const struct server *server = call->server;
    if (call->json)
        fputs("],\n \"connections\": [", call->out);
    else if (server->node)
        fprintf(call->out, "\nConnections: %u of %u\n", user_session_count(),
                fs_parameters(server->fs)->server_limit);
    unsigned rows = 0;
    for (const struct session *session = sessions_first(); session;
         session = TAILQ_NEXT(session, link)) {
        if (!session_is_users(session))
            continue;
        if (call->json)
            next_row(call, &rows);
        fprintf(call->out, /* none of these can hold a character that JSON would escape */
                call->json ? "{\"service\": \"%s\", \"user\": \"%s\", \"from\": \"%s\"}"
                           : "  %-8s %-20s %s\n",
                session->service->name, session->user.name, session->stream->peer);
    }
}

static void print_hosts(const struct control_call *call)
{
    const struct node *node = call->server->node;
    fputs(call->json ? "],\n \"hosts_heard\": [" : node ? "\nHosts heard:\n" : "", call->out);
    unsigned rows = 0;
    for (struct host_status host = {0}; status_next_host(call->server, &host);) {
        if (call->json)
            next_row(call, &rows);
        fprintf(call->out,
                call->json ? "{\"host\": \"%s\", \"at\": \"%s\", \"seconds_ago\": %" PRId64 "}"
                           : "  %s at %s, %" PRId64 " s ago\n",
                host.number, host.address, host.seconds_ago);
    }
}

static void print_impostor(const struct control_call *call)
{
    const struct node *node = call->server->node;
    char address[ORIGIN_TEXT_SIZE];
    if (!node || !node->impostor.when) {
        fputs(call->json ? "],\n \"same_number_at\": null}\n" : "", call->out);
        return;
    }
    origin_format(&node->impostor.origin, address);
    if (call->json)
        fprintf(call->out, "],\n \"same_number_at\": \"%s\"}\n", address);
    else
        fprintf(call->out,
                "WARNING: another host with our number was heard at %s, %" PRId64 " s ago.\n",
                address, (clock_monotonic() - node->impostor.when) / SECONDS(1));
}

bool control_status(struct control_call *call, struct error *err)
{
    struct fs_status fs;
    if (!fs_status(call->server->fs, &fs, err))
        return false;
    print_summary(call, &fs);
    if (!print_services(call, err) || !print_drives(call, fs.packs, err))
        return false;
    print_connections(call);
    print_hosts(call);
    print_impostor(call);
    return true;
}

#include "base/text.h"
#include "fs/fs.h"
#include "server/executive/commands.h"
#include "server/executive/fields.h"
#include "server/services.h"

#include <inttypes.h>
#include <malloc.h>
#include <sys/resource.h>

typedef MAY_YIELD bool section(struct exec *, const struct fs_status *, struct error *);

static MAY_YIELD bool directory_section(struct exec *ex, const struct fs_status *status,
                                        struct error *err)
{
    say(ex, "%" PRIu64 " files in %u directories take %" PRIu64 " pages. %u are open.\n",
        status->usage.files, status->accounts, status->usage.pages, status->open_files);
    say(ex, "The catalog has been built %u time%s; unreadable leaders: %u.\n", status->rebuilds,
        plural(status->rebuilds), status->unreadable_leaders);
    return true;
}

static MAY_YIELD bool disk_section(struct exec *ex, const struct fs_status *status,
                                   struct error *err)
{
    say(ex, "Drive Model   Transfers Retries    ECC    Fix  Unrec    Bad    Free\n");
    for (unsigned drive = 0; drive < status->packs && terminal_may_go_on(ex->terminal); drive++) {
        struct pack_status pack;
        if (!fs_pack_status(ex->server->fs, drive, &pack, err))
            return false;
        const struct pack_counts *counts = &pack.counts;
        say(ex,
            "%5u %-6s %10" PRIu64 " %7" PRIu64 " %6" PRIu64 " %6" PRIu64 " %6" PRIu64 " %6" PRIu32
            " %7" PRIu32 "%s\n",
            drive, model_numbered(pack.model)->name, counts->transfers, counts->retries,
            counts->ecc_errors, counts->ecc_fixes, counts->unrecoverable, pack.bad_pages,
            pack_status_room(&pack), pack.read_only ? " read-only" : "");
    }
    say(ex, "Controller restarts: %u.\n", status->controller_restarts);
    return true;
}

static MAY_YIELD bool mail_section(struct exec *ex, const struct fs_status *status,
                                   struct error *err)
{
    struct fs *fs = ex->server->fs;
    unsigned entitled = 0;
    for (const struct account *a = account_after(fs, ""); a; a = account_after(fs, a->name))
        entitled += (a->flags & ACCOUNT_MAIL) != 0;
    struct usage usage;
    if (!account_usage(fs, "Mail", &usage, err))
        return false;
    say(ex, "Accounts with Mail: %u. <Mail> takes %" PRIu64 " pages.\n", entitled, usage.pages);
    say_mail_statistics(ex);
    return true;
}

static MAY_YIELD bool memory_section(struct exec *ex, const struct fs_status *status,
                                     struct error *err)
{
    struct mallinfo2 heap = mallinfo2();
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    say(ex, "Heap in use: %zu KB. Most ever resident: %ld KB.\n",
        (heap.uordblks + heap.hblkhd) / 1024, usage.ru_maxrss);
    say(ex, "Disk buffers in use: %u of %u.\n", status->buffers_in_use, status->buffers);
    return true;
}

static MAY_YIELD bool server_section(struct exec *ex, const struct fs_status *status,
                                     struct error *err)
{
    const struct server *server = ex->server;
    say(ex, "Up since %s.\nService  Accepted  Refused\n",
        format_date(server->started, "%-d-%b-%y %H:%M:%S").text);
    const struct service *service;
    for (size_t i = 0; (service = service_at(i)); i++)
        if (service->serve)
            say(ex, "%-8s %8" PRIu64 " %8" PRIu64 "\n", service->name, server->tallies[i].accepted,
                server->tallies[i].refused);
    say(ex, "Pups: %" PRIu64 " received, %" PRIu64 " sent, %" PRIu64 " with bad checksums.\n",
        server->node->pups_received, server->node->pups_sent, server->node->bad_checksums);
    return true;
}

static const struct {
    const char *name;
    section *print;
} sections[] = {{"Directory", directory_section},
                {"Disk", disk_section},
                {"Mail", mail_section},
                {"Memory", memory_section},
                {"Server", server_section}};

static const char *section_name(const void *context, size_t index)
{
    return index < COUNT_OF(sections) ? sections[index].name : NULL;
}

void do_statistics(struct exec *ex, unsigned parameter)
{
    size_t chosen;
    struct fs_status status;
    struct error err;
    if (!scan_keyword(ex->line, (struct field_rules){.is_optional = true}, section_name, &chosen) ||
        !scan_end(ex->line))
        return;
    bool sound = fs_status(ex->server->fs, &status, &err);
    for (size_t i = 0; sound && i < COUNT_OF(sections); i++) {
        if (chosen == SIZE_MAX)
            say(ex, "%s%s statistics\n", i ? "\n" : "", sections[i].name);
        if (chosen == SIZE_MAX || chosen == i)
            sound = sections[i].print(ex, &status, &err);
    }
    if (!sound)
        exec_report(ex, &err);
}

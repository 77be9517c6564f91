/* For monitors. Neither needs a login, so neither tells of any name. */
#include "server/backup/backup_schedule.h"
#include "server/services.h"
#include "server/web/web_context.h"

#include <inttypes.h>
#include <stdlib.h>

bool show_health(struct visit *visit, struct error *err)
{
    struct health health;
    const char *trouble = !fs_is_ready(visit->server->fs) ? "the file system is not ready"
                          : !backup_is_healthy(&visit->server->backups, &health)
                              ? "it needs attention; see ifsadm backup status"
                              : NULL;
    http_begin_reply(&visit->request, trouble ? 503 : 200, "text/plain");
    http_end_headers(&visit->request);
    html(visit, "%s\n", trouble ? trouble : "ok");
    return true;
}

static MAY_YIELD void put_heading(struct stream *out, const char *name, const char *help)
{
    const char *last = strrchr(name, '_');
    stream_print(out, "# HELP ifs_%s %s\n# TYPE ifs_%s %s\n", name, help, name,
                 last && strcmp(last, "_total") == 0 ? "counter" : "gauge");
}

static MAY_YIELD void put_totals(struct server *server, const struct fs_status *fs,
                                 struct stream *out)
{
    const struct backup_parameters *backup = &fs_parameters(server->fs)->backup;
    struct health health;
    bool is_healthy = backup_is_healthy(&server->backups, &health);
    const struct {
        const char *name, *help;
        uint64_t value;
    } metrics[] = {
        {"start_time_seconds", "When the server started.", (uint64_t)server->started},
        {"files", "Files, counting each version.", fs->usage.files},
        {"used_bytes", "In files' pages.", fs->usage.pages * PAGE_BYTES},
        {"free_bytes", "On the packs, and those that may be added.",
         (fs->free_pages + fs->pages_to_come) * PAGE_BYTES},
        {"open_files", "Being read or changed.", fs->open_files},
        {"connections", "Of all services.", server->user_count},
        {"pups_received_total", "Pups received.", server->node->pups_received},
        {"pups_sent_total", "Pups sent.", server->node->pups_sent},
        {"bad_checksums_total", "Pups that were spoilt on the way.", server->node->bad_checksums},
        {"controller_restarts_total", "Times that tridentd was started again.",
         fs->controller_restarts},
        {"backup_last_run_time_seconds", "When the last backup ended, or 0.",
         (uint64_t)backup->last_run_at},
        {"backup_needs_attention", "1 if ifsadm backup status has a warning.", !is_healthy},
        {"backup_last_verify_time_seconds", "When the last verify ended, or 0.",
         (uint64_t)backup->verified_at}};
    for (size_t i = 0; i < COUNT_OF(metrics); i++) {
        put_heading(out, metrics[i].name, metrics[i].help);
        stream_print(out, "ifs_%s %" PRIu64 "\n", metrics[i].name, metrics[i].value);
    }
    put_heading(out, "accepted_connections_total", "Connections let in.");
    for (size_t i = 0; service_at(i); i++)
        if (service_at(i)->serve)
            stream_print(out, "ifs_accepted_connections_total{service=\"%s\"} %" PRIu64 "\n",
                         service_at(i)->name, server->tallies[i].accepted);
}

static MAY_YIELD void put_drives(const struct pack_status *packs, unsigned count,
                                 struct stream *out)
{
    static const char *const metrics[][2] = {
        {"drive_free_bytes", "On the pack."},
        {"drive_transfers_total", "Sectors read and written."},
        {"drive_ecc_fixes_total", "Sectors that the Fire code mended."},
        {"drive_unrecoverable_total", "Sectors that nothing could mend."}};
    for (size_t i = 0; i < COUNT_OF(metrics); i++) {
        put_heading(out, metrics[i][0], metrics[i][1]);
        for (unsigned drive = 0; drive < count; drive++) {
            const struct pack_counts *counts = &packs[drive].counts;
            const uint64_t values[] = {(uint64_t)pack_status_room(&packs[drive]) * PAGE_BYTES,
                                       counts->transfers, counts->ecc_fixes, counts->unrecoverable};
            stream_print(out, "ifs_%s{drive=\"%u\"} %" PRIu64 "\n", metrics[i][0], drive,
                         values[i]);
        }
    }
}

bool show_metrics(struct visit *visit, struct error *err)
{
    struct fs_status fs;
    if (!visit->server->settings.web.metrics)
        return error_set(err, FAULT_NOT_FOUND, "Metrics are turned off");
    if (!fs_status(visit->server->fs, &fs, err))
        return false;
    struct pack_status *packs = allocate(fs.packs * sizeof *packs);
    bool known = true;
    for (unsigned drive = 0; known && drive < fs.packs; drive++)
        known = fs_pack_status(visit->server->fs, drive, &packs[drive], err);
    if (known)
        http_begin_reply(&visit->request, 200, "text/plain; version=0.0.4");
    if (known && http_end_headers(&visit->request)) {
        put_totals(visit->server, &fs, visit->request.stream);
        put_drives(packs, fs.packs, visit->request.stream);
    }
    free(packs);
    return known;
}

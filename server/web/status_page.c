/* What a wheel sees: drives, backups, connections and hosts. */
#include "base/text.h"
#include "fs/packs.h"
#include "server/backup/backup_schedule.h"
#include "server/services.h"
#include "server/web/web_context.h"

#include <stdlib.h>

enum { PLATTER_CIRCUMFERENCE = 100, MOST_MARKS = 12 };

/* A platter whose band is black as far as the pack is full, with a mark beside it for each error:
 * hollow if the Fire code mended it, and solid if nothing did. */
static MAY_YIELD void put_platter(struct visit *visit, uint64_t percent,
                                  const struct pack_counts *counts)
{
    html(visit,
         "<svg viewBox=\"0 0 130 100\" role=\"img\" aria-label=\"%n per cent full\">"
         "<circle cx=\"50\" cy=\"50\" r=\"48\" class=\"rim\"/>"
         "<circle cx=\"50\" cy=\"50\" r=\"33\" class=\"band\" pathLength=\"%n\" "
         "stroke-dasharray=\"%n %n\" transform=\"rotate(-90 50 50)\"/>"
         "<circle cx=\"50\" cy=\"50\" r=\"19\" class=\"rim\"/><text x=\"50\" "
         "y=\"54\">%n&#37;</text>",
         percent, (uint64_t)PLATTER_CIRCUMFERENCE, percent, (uint64_t)PLATTER_CIRCUMFERENCE,
         percent);
    const uint64_t marks[] = {counts->ecc_fixes, counts->unrecoverable};
    for (uint64_t column = 0; column < COUNT_OF(marks); column++)
        for (uint64_t mark = 0; mark < MOST_MARKS; mark++)
            html(visit, "<rect x=\"%n\" y=\"%n\" width=\"9\" height=\"5\" class=\"%s\"/>",
                 106 + 13 * column, 91 - 8 * mark,
                 mark >= marks[column] ? "slot"
                 : column              ? "lost"
                                       : "rim");
    html(visit, "</svg>");
}

static MAY_YIELD bool put_drive(struct visit *visit, unsigned drive, struct error *err)
{
    struct pack_status pack;
    if (!fs_pack_status(visit->server->fs, drive, &pack, err))
        return false;
    const struct model *model = model_numbered(pack.model);
    uint64_t room = pack_status_room(&pack), size = model_usable_sectors(model);
    html(visit, "<figure>");
    put_platter(visit, (100 * (size - room) + size / 2) / size, &pack.counts);
    html(visit,
         "<figcaption><b>Drive %n</b> %s%s<br>%n pages free<br>%n mended, %n lost<br>%n retries, "
         "%n bad pages</figcaption></figure>\n",
         (uint64_t)drive, model->name, pack.read_only ? ", read-only" : "", room,
         pack.counts.ecc_fixes, pack.counts.unrecoverable, pack.counts.retries,
         (uint64_t)pack.bad_pages);
    return true;
}

static MAY_YIELD void put_backups(struct visit *visit)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        abort();
    backup_describe(visit->server, out);
    fclose(out);
    html(visit, "<section><h2>Backup</h2><p class=\"lines\">%s</p>", text);
    free(text);
    const struct backup_parameters *backup = &fs_parameters(visit->server->fs)->backup;
    bool has_history = past_run_at(backup, 0).number;
    if (has_history)
        html(visit, "<table><thead><tr><th>Run</th><th>Ended</th><th class=\"number\">Copied</th>"
                    "<th class=\"number\">Of files</th><th "
                    "class=\"number\">Failed</th></tr></thead><tbody>");
    size_t age = 0;
    for (struct past_run run; has_history && (run = past_run_at(backup, age)).number; age++) {
        html(visit, "<tr><td>%n</td><td>", (uint64_t)run.number);
        html_date(visit, run.ended);
        html(visit,
             "</td><td class=\"number\">%n</td><td class=\"number\">%n</td><td "
             "class=\"number\">%n</td></tr>\n",
             (uint64_t)run.copied, (uint64_t)run.files, (uint64_t)run.failed);
    }
    html(visit, has_history ? "</tbody></table></section>\n" : "</section>\n");
}

/* Sessions come and go while a row is written, so each is found afresh. */
static const struct session *session_after(const struct server *server, uint64_t number)
{
    const struct session *session;
    TAILQ_FOREACH (session, &server->sessions, link)
        if (session->number > number && !session->service->is_operators && !session->leaving)
            break;
    return session;
}

static MAY_YIELD void put_connections(struct visit *visit)
{
    html(visit,
         "<section><h2>Connected</h2><table><thead><tr><th>User</th><th>Service</th><th>From</th>"
         "<th class=\"wide\">Since</th></tr></thead><tbody>\n");
    struct session copy = {0};
    for (const struct session *session; (session = session_after(visit->server, copy.number));) {
        copy = *session;
        struct stream stream = *session->stream;
        html(visit, "<tr><td>%s</td><td>%s</td><td>%s</td><td class=\"wide\">",
             *copy.user.name ? copy.user.name : "not logged in", copy.service->name, stream.peer);
        html_date(visit, copy.started);
        html(visit, "</td></tr>\n");
    }
    html(visit, "</tbody></table></section>\n");
}

static MAY_YIELD void put_hosts(struct visit *visit)
{
    const struct node *node = visit->server->node;
    unsigned rows = 0;
    html(visit, "<section><h2>Hosts heard</h2><table><tbody>\n");
    for (unsigned host = 0; host < COUNT_OF(node->bridge.heard); host++) {
        char number[PORT_TEXT_SIZE], address[ORIGIN_TEXT_SIZE];
        if (!node->bridge.heard[host].when)
            continue;
        text_format(number, sizeof number, "%o#%o#", node->net, host);
        origin_format(&node->bridge.heard[host].origin, address);
        html(visit, "<tr><td>%s</td><td>%s</td><td class=\"number\">%n s ago</td></tr>\n", number,
             address, (uint64_t)((clock_monotonic() - node->bridge.heard[host].when) / SECONDS(1)));
        rows++;
    }
    html(visit, "</tbody></table>%s</section>\n", rows ? "" : "None yet.");
}

bool show_status(struct visit *visit, struct error *err)
{
    struct fs_status fs;
    if (!user_may_enable(&visit->user))
        return error_set(err, FAULT_DENIED, "Only a wheel may see the server's status");
    if (!fs_status(visit->server->fs, &fs, err))
        return false;
    page_open(visit, 200, "Status");
    html(visit,
         "<section><h1>Drives</h1><p>%n files in %n directories take %n pages. %n of %n packs "
         "are in use.</p>\n<div class=\"drives\">",
         fs.usage.files, (uint64_t)fs.accounts, fs.usage.pages, (uint64_t)fs.packs,
         (uint64_t)fs.most_packs);
    bool shown = true;
    for (unsigned drive = 0; shown && drive < fs.packs; drive++)
        shown = put_drive(visit, drive, err);
    html(visit, "</div></section>\n");
    put_backups(visit);
    put_connections(visit);
    put_hosts(visit);
    return shown;
}

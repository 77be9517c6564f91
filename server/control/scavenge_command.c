#include "base/text.h"
#include "fs/scavenger/scavenger.h"
#include "server/control/commands.h"

#include <inttypes.h>

bool control_scavenge(struct order *order, struct error *err)
{
    bool only_check = control_get(&order->request, "check"),
         on_line = control_get(&order->request, "scrub");
    if (only_check && on_line)
        return error_set(err, FAULT_USAGE, "--check and --scrub do not go together");
    struct reporter reporter = {control_print_line, order};
    struct scavenge_summary summary;
    if (!(on_line ? scrub(order->user, &order->server->backups, NULL, &reporter, &summary, err)
                  : scavenge(order->user, only_check, &reporter, &summary, err)))
        return false;
    fprintf(
        order->out, "Read %" PRIu64 " pages of %" PRIu64 " files, and %s %" PRIu64 " fault%s.\n",
        summary.pages, summary.files, only_check || summary.findings == 0 ? "found" : "dealt with",
        summary.findings, plural(summary.findings));
    return !only_check || summary.findings == 0 ||
           error_set(err, FAULT_DAMAGED, "the file system needs scavenging; nothing was changed");
}

/* ifsadm scavenge, which checks, mends or scrubs the file system. */
#include "base/text.h"
#include "fs/scavenger/scavenger.h"
#include "server/control/commands.h"
#include "server/storage/file_system.h"

#include <inttypes.h>

bool control_scavenge(struct control_call *call, struct error *err)
{
    bool only_check = control_get(&call->request, "check"),
         on_line = control_get(&call->request, "scrub");
    if (only_check && on_line)
        return error_set(err, FAULT_USAGE, "--check and --scrub do not go together");
    const struct reporter *reporter = &call->actor.reporter;
    struct scavenge_summary summary;
    if (!(on_line ? scrub(call->user, server_backups(), NULL, reporter, &summary, err)
                  : scavenge(call->user, only_check, reporter, &summary, err)))
        return false;
    fprintf(call->out, "Read %" PRIu64 " pages of %" PRIu64 " files, and %s %" PRIu64 " fault%s.\n",
            summary.pages, summary.files,
            only_check || summary.findings == 0 ? "found" : "dealt with", summary.findings,
            plural(summary.findings));
    return !only_check || summary.findings == 0 ||
           error_set(err, FAULT_DAMAGED, "the file system needs scavenging; nothing was changed");
}

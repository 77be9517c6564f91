/* ifsadm's commands for a file system that will not open. */
#include "base/text.h"
#include "fs/volume/pack_rescue.h"
#include "server/control/commands.h"
#include "server/storage/file_system.h"

static bool pack_number(const struct control_call *call, unsigned *number, struct error *err)
{
    const char *text = control_get(&call->request, "name");
    uint64_t given;
    if (call->server->fs)
        return error_set(err, FAULT_BUSY, "the server is running; stop it first");
    if (!text || !text_to_number(text, 10, MOST_PACKS - 1, &given))
        return error_set(err, FAULT_USAGE, "give the pack's number, such as 1 for pack-001.pack");
    *number = (unsigned)given;
    return true;
}

static void advise_reload(const struct control_call *call)
{
    fprintf(call->out,
            "The server can now start. To bring back what the pack held: ifsadm backup reload "
            "%s/*.pack\n",
            server_backups()->options.folder);
}

bool control_pack_accept(struct control_call *call, struct error *err)
{
    unsigned number;
    struct volume_options options = server_fs_options(call->server);
    if (!pack_number(call, &number, err) || !pack_accept_older(&options, number, err))
        return false;
    fprintf(call->out,
            "Pack %u is accepted. Files that were deleted from it since it was copied are back.\n",
            number);
    advise_reload(call);
    return true;
}

bool control_pack_replace(struct control_call *call, struct error *err)
{
    unsigned number;
    char kept[PATH_MAX];
    struct volume_options options = server_fs_options(call->server);
    if (!pack_number(call, &number, err) ||
        !pack_replace(&options, number, control_get(&call->request, "yes"), kept, err))
        return false;
    fprintf(call->out, "Pack %u is now an empty one.%s%s\n", number,
            *kept ? " What was left of it is in " : "", kept);
    advise_reload(call);
    return true;
}

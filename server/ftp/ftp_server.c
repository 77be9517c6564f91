#include "server/ftp/ftp_server.h"

#include "server/ftp/exchange.h"

#include <string.h>

static MAY_YIELD void exchange_versions(struct exchange *x)
{
    if (!read_end_of_command(x))
        return;
    char herald[200];
    server_herald(x->session->server, "File Server", herald, sizeof herald);
    ftp_write_answer(x->stream, MARK_VERSION, FTP_VERSION, herald);
}

static void echo_end_of_command(struct exchange *x)
{
}

static MAY_YIELD void reject_out_of_place(struct exchange *x)
{
    out_of_step(x, x->command);
}

static MAY_YIELD void reject_unknown(struct exchange *x)
{
    refuse(x, NO_UNKNOWN_COMMAND, "Unknown command %#o", x->command);
    ftp_skip_to_end_of_command(x->stream);
}

static MAY_YIELD void (*const commands[])(struct exchange *) = {
    [MARK_RETRIEVE] = ftp_retrieve_files,
    [MARK_STORE] = ftp_store_file,
    [MARK_YES] = reject_out_of_place,
    [MARK_NO] = reject_out_of_place,
    [MARK_HERE_IS_FILE] = reject_out_of_place,
    [MARK_END_OF_COMMAND] = echo_end_of_command,
    [MARK_VERSION] = exchange_versions,
    [MARK_NEW_STORE] = ftp_store_file,
    [MARK_ENUMERATE] = ftp_enumerate_files,
    [MARK_HERE_IS_PLIST] = reject_out_of_place,
    [MARK_NEW_ENUMERATE] = ftp_enumerate_files,
    [MARK_DELETE] = ftp_delete_files,
    [MARK_RENAME] = ftp_rename_file,
};

void ftp_serve(struct session *session)
{
    struct exchange x = {.session = session, .stream = session->stream, .user = &session->user};
    while (!x.broken && ftp_read_mark(x.stream, &x.command)) {
        bool known = x.command < COUNT_OF(commands) && commands[x.command];
        (known ? commands[x.command] : reject_unknown)(&x);
        explicit_bzero(&x.request, sizeof x.request);
        ftp_end_command(x.stream);
    }
}

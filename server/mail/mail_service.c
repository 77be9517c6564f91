/* Declares the mail service: its socket, its queries, its start and stop, and its status. */
#include "server/mail/mail_service.h"

#include "fs/accounts/accounts.h"
#include "server/mail/forwarder.h"
#include "server/mail/mail_server.h"
#include "server/mail/post_office.h"
#include "server/mail/traffic.h"
#include "server/routing/routing.h"

#include <inttypes.h>

static MAY_YIELD bool start(struct server *server, struct error *err)
{
    traffic_load(server);
    forwarder_start(server);
    routing_watch_sites(forwarder_hear_from);
    return true;
}

static void close_service(void)
{
    routing_watch_sites(NULL);
    forwarder_close();
    post_office_close();
}

static MAY_YIELD bool describe(struct server *server, FILE *out, struct error *err)
{
    struct fs *fs = server->fs;
    unsigned entitled = (unsigned)accounts_with_mail(fs);
    struct usage usage;
    if (!account_usage(fs, "Mail", &usage, err))
        return false;
    fprintf(out, "Accounts with Mail: %u. <Mail> takes %" PRIu64 " pages.\n", entitled,
            usage.pages);
    traffic_print(out);
    return true;
}

static const struct query_handler queries[] = {
    {SOCKET_MISC, MISC_MAIL_CHECK, .answer = answer_mail_check},
    {SOCKET_MISC, MISC_MSG_MAIL_CHECK, .answer = answer_mail_check},
    {SOCKET_MISC, MISC_AUTHENTICATE, .answer = answer_authenticate},
    {SOCKET_MISC, MISC_VALIDATE_RECIPIENT, .answer = answer_validate_recipient},
    {0},
};

const struct service mail_service = {
    .name = "Mail",
    .facility = FACILITY_MAIL_SYSTEM,
    .socket = SOCKET_MAIL,
    .serve = mail_serve,
    .queries = queries,
    .start = start,
    .facilities_changed = forwarder_wake,
    .close = close_service,
    .describe = describe,
    .hidden_from = VIEW_STATUS,
};

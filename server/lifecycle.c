#include "server/lifecycle.h"

#include "base/log.h"
#include "base/loop.h"
#include "base/privilege.h"
#include "base/process.h"
#include "base/text.h"
#include "fs/accounts.h"
#include "fs/fs.h"
#include "protocol/links/udp_setup.h"
#include "protocol/services/control.h"
#include "server/backup/backup_schedule.h"
#include "server/boot/boot_server.h"
#include "server/control/control_server.h"
#include "server/core/tls.h"
#include "server/grapevine/grapevine.h"
#include "server/mail/forwarder.h"
#include "server/network/host_table.h"
#include "server/network/links.h"
#include "server/network/nethub.h"
#include "server/printing/printing.h"
#include "server/scrub/scrub_schedule.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SESSION_PATIENCE SECONDS(2)
#define STOP_PATIENCE MILLISECONDS(4500)

enum { GIVEN_PASSWORD_SIZE = PASSWORD_SIZE + 1 }; /* so that one too long is still refused */

struct running {
    struct server *server;
    struct event *on_term, *on_interrupt, *last_resort;
    struct services *services;
    struct control_listener *control;
};

/* Safe at any moment: what was acknowledged is durable, and the next start rebuilds the catalog. */
static void stop_untidily(int fd, short what, void *argument)
{
    log_warning("stopped without tidying up; nothing is lost");
    _exit(EXIT_DONE);
}

static void on_signal(int number, short what, void *argument)
{
    struct running *running = argument;
    if (!running->server->stopping)
        timer_set(running->last_resort, clock_monotonic() + STOP_PATIENCE);
    server_request_stop(running->server);
}

struct fs_options server_fs_options(const struct server *server)
{
    struct fs_options options = {0};
    options.folder = server->folder;
    options.backup_folder = server->backups.options.folder;
    options.model = model_named(server->settings.storage.pack_model);
    options.most_packs = server->settings.storage.max_packs;
    options.host_reserve_mb = server->settings.storage.host_reserve_mb;
    options.undelete_days = server->settings.storage.undelete_days;
    return options;
}

static MAY_YIELD bool open_file_system(struct server *server, bool may_create, uint64_t identity,
                                       int64_t created, struct error *err)
{
    struct fs_options options = server_fs_options(server);
    options.may_create = may_create;
    options.identity = identity;
    options.created = created;
    server->started = clock_seconds();
    server->up_since = clock_monotonic();
    server->backups.fs = server->fs = fs_open(&options, err);
    return server->fs;
}

bool server_recreate_file_system(struct server *server, uint64_t identity, int64_t created,
                                 struct error *err)
{
    return open_file_system(server, true, identity, created, err);
}

/* Out of the environment, where tridentd would inherit it and /proc would show it. */
static void take_system_password(char password[GIVEN_PASSWORD_SIZE])
{
    char *given = getenv("IFS_SYSTEM_PASSWORD");
    text_copy(password, GIVEN_PASSWORD_SIZE, given ? given : "");
    if (given)
        explicit_bzero(given, strlen(given));
}

static MAY_YIELD bool create_first_accounts(struct server *server,
                                            char password[GIVEN_PASSWORD_SIZE], struct error *err)
{
    if (!accounts_are_missing(server->fs))
        return true;
    bool generates = !*password;
    if (generates)
        password_generate(password);
    if (!accounts_create_first(server->fs, password, err))
        return err->fault == FAULT_INVALID && error_prefix(err, "IFS_SYSTEM_PASSWORD");
    log_info("created the directories System, Default-User and Mail in %s", server->folder);
    if (generates)
        log_info("System's password, shown only this once, is %s", password);
    return true;
}

static void announce(const struct server *server)
{
    const struct settings *settings = &server->settings;
    links_announce(server);
    if (settings->telnet.enabled)
        log_info("the Executive is at: telnet localhost %u", server->telnet_port);
    if (settings->telnet.tls)
        log_info("the Executive is on TLS port %u", server->telnet_tls_port);
    if (server->ftp_port)
        log_info("Internet FTP is at: ftp://localhost:%u/", server->ftp_port);
    if (server->web_port)
        log_info("the web page is at: http://localhost:%u/", server->web_port);
    if (server->web_tls_port)
        log_info("the web page is at: https://localhost:%u/", server->web_tls_port);
    if (server->nethub_port)
        log_info("the NetHub is at: tcp://localhost:%u/", server->nethub_port);
    char elsewhere[32] = "";
    if (server->pup_port != PUP_UDP_PORT)
        text_format(elsewhere, sizeof elsewhere, " --server 127.0.0.1:%u", server->pup_port);
    log_info("try: %s --data %s user add Ada", process_sibling_path("ifsadm"), server->folder);
    log_info("and: %s%s --user Ada put FILE /Ada/", process_sibling_path("ifs"), elsewhere);
    log_info("ready");
}

static MAY_YIELD bool start(struct running *running, struct error *err)
{
    struct server *server = running->server;
    char password[GIVEN_PASSWORD_SIZE];
    take_system_password(password);
    bool is_open = host_table_build(server, err) && open_file_system(server, true, 0, 0, err) &&
                   links_open(server, err) && (running->services = services_open(server, err)) &&
                   privilege_keep_only(FOR_SERVING, err) &&
                   create_first_accounts(server, password, err) &&
                   (running->control = control_listen(server, err));
    explicit_bzero(password, sizeof password);
    if (!is_open)
        return false;
    backup_schedule_start(server);
    scrub_schedule_start(server);
    gateway_start(server);
    mail_start(server);
    boot_start(server);
    printing_start(server);
    grapevine_start(server);
    nethub_start(server);
    announce(server);
    return true;
}

static MAY_YIELD void stop(struct running *running)
{
    struct server *server = running->server;
    server->stopping = true;
    control_stop_listening(server, running->control);
    if (!sessions_end_all(server, clock_monotonic() + SESSION_PATIENCE))
        stop_untidily(-1, 0, NULL);
    services_close(running->services);
    tls_free(server);
    free(server->empty_folders);
    free(server->web_logins);
    mail_free(server);
    boot_free(server);
    free(server->hosts);
    if (server->node)
        node_free(server->node);
    if (server->fs)
        fs_close(server->fs);
}

int server_run(struct server *server)
{
    struct running running = {.server = server,
                              .on_term = loop_on_signal(SIGTERM, on_signal, &running),
                              .on_interrupt = loop_on_signal(SIGINT, on_signal, &running),
                              .last_resort = timer_new(stop_untidily, NULL)};
    struct error err;
    bool started = start(&running, &err);
    if (!started)
        log_error("%s", err.text);
    while (started && !server->stopping)
        waiters_wait(&server->changed);
    stop(&running);
    if (started)
        log_info("stopped");
    event_free(running.on_term);
    event_free(running.on_interrupt);
    event_free(running.last_resort);
    return started ? EXIT_DONE : EXIT_FAILED;
}

int server_run_privately(struct server *server, const char *command)
{
    char packs[PATH_MAX];
    text_format(packs, sizeof packs, "%s/packs", server->folder);
    struct error err;
    bool needs_none = text_starts_with(command, "pack ") ||
                      (strcmp(command, "backup reload") == 0 && folder_pack_count(packs) == 0);
    if (!needs_none && !open_file_system(server, false, 0, 0, &err)) {
        log_error("%s", err.text);
        return EXIT_FAILED;
    }
    control_serve_descriptor(server, CONTROL_PRIVATE_FD);
    while (!TAILQ_EMPTY(&server->sessions))
        waiters_wait(&server->changed);
    boot_free(server);
    if (server->fs)
        fs_close(server->fs);
    return EXIT_DONE;
}

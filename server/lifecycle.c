/* Starts the floors from the bottom up, serves until told to stop, and closes them again. */
#include "server/lifecycle.h"

#include "base/log.h"
#include "base/loop.h"
#include "base/privilege.h"
#include "base/process.h"
#include "base/text.h"
#include "base/worker.h"
#include "fs/accounts/accounts.h"
#include "fs/fs.h"
#include "protocol/links/udp_setup.h"
#include "protocol/services/control.h"
#include "server/actions/operator_log.h"
#include "server/control/control_server.h"
#include "server/core/jobs.h"
#include "server/core/pup_listener.h"
#include "server/core/sessions.h"
#include "server/core/tcp_listener.h"
#include "server/core/tls.h"
#include "server/network/host_table.h"
#include "server/network/lan_watch.h"
#include "server/network/links.h"
#include "server/services.h"
#include "server/storage/file_system.h"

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
    links_announce(server);
    tcp_listeners_announce();
    char elsewhere[32] = "";
    if (links_pup_port() != PUP_UDP_PORT)
        text_format(elsewhere, sizeof elsewhere, " --server 127.0.0.1:%u", links_pup_port());
    log_info("try: %s --data %s user add Ada", process_sibling_path("ifsadm"), server->folder);
    log_info("and: %s%s --user Ada put FILE /Ada/", process_sibling_path("ifs"), elsewhere);
    log_info("ready");
}

static bool open_listeners(struct server *server, struct error *err)
{
    /* The operator's certificate is read now, while we may, and so that a bad one stops the start.
     */
    if (*server->settings.tls.certificate && !tls_prepare(server, err))
        return false;
    for (const struct service *const *row = server->services; *row; row++)
        if ((*row)->open && !(*row)->open(server, err))
            return false;
    pup_listeners_open(server);
    return true;
}

static enum privileges privileges_needed(const struct server *server)
{
    bool has_low_port = tcp_listeners_need_privilege() || links_pup_port() < IPPORT_RESERVED;
    return *server->settings.lan && has_low_port ? FOR_REOPENING_PORTS : FOR_SERVING;
}

struct shedding {
    enum privileges kept;
    bool has_failed;
    struct error *err;
};

static void shed_on_this_thread(void *argument)
{
    struct shedding *shedding = argument;
    shedding->has_failed |= !privilege_keep_only(shedding->kept, shedding->err);
}

/* Each thread has its own, and opening the catalog may have started some. */
static MAY_YIELD bool shed_privileges(const struct server *server, struct error *err)
{
    struct shedding shedding = {.kept = privileges_needed(server), .err = err};
    shed_on_this_thread(&shedding);
    worker_run_on_each(shed_on_this_thread, &shedding);
    return !shedding.has_failed;
}

static MAY_YIELD bool start(struct server *server, struct error *err)
{
    char password[GIVEN_PASSWORD_SIZE];
    take_system_password(password);
    bool is_open = host_table_build(server, err) && file_system_open(server, true, err) &&
                   lan_choose(server, err) && links_open(server, err) &&
                   open_listeners(server, err) && shed_privileges(server, err) &&
                   create_first_accounts(server, password, err);
    explicit_bzero(password, sizeof password);
    if (!is_open)
        return false;
    for (const struct service *const *row = server->services; *row; row++)
        if ((*row)->start && !(*row)->start(server, err))
            return false;
    if (!lan_watch_start(server, err))
        return false;
    operator_log_catch_up(server);
    announce(server);
    return true;
}

/* Frees every floor's state, from the top down. Every session and job must have ended. */
static MAY_YIELD void close_everything(struct server *server)
{
    lan_watch_stop();
    tcp_listeners_close();
    pup_listeners_close();
    for (const struct service *const *row = server->services; *row; row++)
        if ((*row)->close)
            (*row)->close();
    host_table_free();
    links_close(server);
    file_system_close(server);
    tls_free();
    sessions_close();
}

static MAY_YIELD void stop(struct server *server)
{
    server->stopping = true;
    for (const struct service *const *row = server->services; *row; row++)
        if ((*row)->stop)
            (*row)->stop(server);
    micros deadline = clock_monotonic() + SESSION_PATIENCE;
    sessions_abort_all("The server is stopping");
    file_system_interrupt(server);
    jobs_interrupt();
    while (sessions_first() || jobs_first())
        if (!waiters_wait_until(&server->changed, deadline))
            stop_untidily(-1, 0, NULL);
    close_everything(server);
}

static void prepare(struct server *server)
{
    server->services = all_services;
    backups_configure(server);
}

int server_run(struct server *server)
{
    struct running running = {.server = server,
                              .on_term = loop_on_signal(SIGTERM, on_signal, &running),
                              .on_interrupt = loop_on_signal(SIGINT, on_signal, &running),
                              .last_resort = timer_new(stop_untidily, NULL)};
    struct error err;
    prepare(server);
    server->is_ready = start(server, &err);
    if (!server->is_ready)
        log_error("%s", err.text);
    while (server->is_ready && !server->stopping)
        waiters_wait(&server->changed);
    stop(server);
    if (server->is_ready)
        log_info("stopped");
    event_free(running.on_term);
    event_free(running.on_interrupt);
    event_free(running.last_resort);
    return server->is_ready ? EXIT_DONE : EXIT_FAILED;
}

int server_run_privately(struct server *server, const char *command)
{
    prepare(server);
    char packs[PATH_MAX];
    text_format(packs, sizeof packs, "%s/packs", server->folder);
    struct error err;
    bool needs_none = text_starts_with(command, "pack ") ||
                      (strcmp(command, "backup reload") == 0 && folder_pack_count(packs) == 0);
    if (!needs_none && !file_system_open(server, false, &err)) {
        log_error("%s", err.text);
        return EXIT_FAILED;
    }
    control_serve_descriptor(server, CONTROL_PRIVATE_FD);
    while (sessions_first())
        waiters_wait(&server->changed);
    close_everything(server);
    return EXIT_DONE;
}

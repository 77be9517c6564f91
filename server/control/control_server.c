#include "server/control/control_server.h"

#include "base/socket_stream.h"
#include "base/text.h"
#include "server/control/commands.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct {
    const char *name;
    MAY_YIELD bool (*run)(struct order *, struct error *);
} commands[] = {
    {"user add", control_user_add},           {"user list", control_user_list},
    {"user set", control_user_set},           {"user passwd", control_user_set},
    {"user remove", control_user_remove},     {"status", control_status},
    {"scavenge", control_scavenge},           {"drive", control_drive},
    {"accounts", control_accounts},           {"backup run", control_backup_run},
    {"backup status", control_backup_status}, {"backup list", control_backup_list},
    {"backup verify", control_backup_verify}, {"backup restore", control_backup_restore},
    {"backup reload", control_backup_reload}, {"backup initialize", control_backup_initialize},
};

bool control_print_line(void *order, const char *line)
{
    char text[600];
    text_copy(text, sizeof text, line);
    text_defuse(text);
    fprintf(((struct order *)order)->out, "%s\n", text);
    return true;
}

static MAY_YIELD bool carry_out(struct order *order, struct error *err)
{
    const char *name = control_get(&order->request, "command");
    for (size_t i = 0; name && i < COUNT_OF(commands); i++)
        if (strcmp(commands[i].name, name) == 0)
            return commands[i].run(order, err);
    return error_set(err, FAULT_INVALID, "the running ifsd has no such command; restart it");
}

static MAY_YIELD void serve(struct session *session)
{
    struct order order = {.server = session->server, .user = &session->user};
    if (!control_read_request(session->stream, &order.request))
        return;
    char *output = NULL;
    size_t length = 0;
    order.out = open_memstream(&output, &length);
    if (!order.out)
        return;
    order.json = control_get(&order.request, "json");
    struct error err;
    bool done = carry_out(&order, &err);
    explicit_bzero(&order.request, sizeof order.request);
    fclose(order.out);
    control_write_reply(session->stream, output, length, done ? NULL : &err);
    free(output);
}

static const struct service service = {"Control", .serve = serve, .is_operators = true};

void control_serve_descriptor(struct server *server, int fd)
{
    session_start(server, &service, stream_over_socket(fd, "ifsadm"));
}

static void on_connection(void *server, int fd, const struct sockaddr *peer)
{
    control_serve_descriptor(server, fd);
}

/* The umask makes the socket its owner's alone, which is all the authentication there is. */
struct acceptor *control_listen(struct server *server, struct error *err)
{
    struct sockaddr_un address = control_address(server->folder_fd);
    unlink(address.sun_path); /* left by a crash: we hold the folder's lock */
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd >= 0 && bind(fd, (struct sockaddr *)&address, sizeof address) == 0)
        return acceptor_open(fd, on_connection, server, err);
    error_format_errno(err, "cannot create %s/control.sock", server->folder);
    if (fd >= 0)
        close(fd);
    return NULL;
}

void control_stop_listening(struct server *server, struct acceptor *acceptor)
{
    if (acceptor)
        unlinkat(server->folder_fd, "control.sock", 0);
    acceptor_close(acceptor);
}

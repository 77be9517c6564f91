#include "server/control/control_server.h"

#include "base/log.h"
#include "base/loop.h"
#include "base/socket_stream.h"
#include "base/text.h"
#include "server/control/commands.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct {
    const char *name;
    MAY_YIELD bool (*run)(struct order *, struct error *);
} commands[] = {
    {"user add", control_user_add},
    {"user list", control_user_list},
    {"user set", control_user_set},
    {"user passwd", control_user_set},
    {"user remove", control_user_remove},
    {"status", control_status},
    {"scavenge", control_scavenge},
    {"drive", control_drive},
    {"accounts", control_accounts},
    {"backup run", control_backup_run},
    {"backup status", control_backup_status},
    {"backup list", control_backup_list},
    {"backup verify", control_backup_verify},
    {"backup restore", control_backup_restore},
    {"backup reload", control_backup_reload},
    {"backup initialize", control_backup_initialize},
    {"boot add", control_boot_add},
    {"boot list", control_boot_list},
    {"trace", control_trace},
    {"import", control_import},
    {"export", control_export},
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

void order_flush(struct order *order)
{
    fflush(order->out);
    char *text = memcpy(allocate(order->length + 1), order->output, order->length);
    size_t length = order->length;
    rewind(order->out); /* a trace adds to it while this waits */
    control_write_output(order->stream, text, length);
    free(text);
}

void order_go_ahead(struct order *order)
{
    order->stream->idle_limit = 0; /* the host's files may be slow */
    control_write_outcome(order->stream, NULL);
}

bool order_pattern(const struct order *order, struct file_spec *spec, struct error *err)
{
    const char *given = control_get(&order->request, "name");
    char text[2 * NAME_SIZE];
    text_copy(text, sizeof text, given ? given : "");
    text_append(text, sizeof text, "%s", !*text || text_ends_with(text, ">") ? "*" : "");
    return spec_parse(text, "<*>", (struct version){VERSION_ALL, 0}, spec, err);
}

static MAY_YIELD void serve(struct session *session)
{
    struct order order = {
        .server = session->server, .user = &session->user, .stream = session->stream};
    if (control_read_request(order.stream, &order.request) &&
        (order.out = open_memstream(&order.output, &order.length))) {
        order.json = control_get(&order.request, "json");
        struct error err;
        bool done = carry_out(&order, &err);
        order_flush(&order);
        control_write_outcome(order.stream, done ? NULL : &err);
        fclose(order.out);
    }
    free(order.output);
    free(order.request.attached.bytes);
    explicit_bzero(&order.request, sizeof order.request);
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
static struct acceptor *open_socket(struct server *server, struct error *err)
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

#define RETRY_INTERVAL MILLISECONDS(500)

struct control_listener {
    struct server *server;
    struct acceptor *acceptor; /* NULL until the socket can be made */
    struct event *retry;
};

/* A record lock on the folder tells ifsadm why there is no socket, and takes no room on the disk.
 */
static void signal_no_room(const struct server *server, bool has_no_room)
{
    struct flock lock = {.l_type = has_no_room ? F_RDLCK : F_UNLCK};
    fcntl(server->folder_fd, F_OFD_SETLK, &lock);
}

static void on_retry(int fd, short what, void *argument)
{
    struct control_listener *listener = argument;
    struct error ignored; /* the log has said why once */
    listener->acceptor = open_socket(listener->server, &ignored);
    if (!listener->acceptor) {
        timer_set(listener->retry, clock_monotonic() + RETRY_INTERVAL);
        return;
    }
    signal_no_room(listener->server, false);
    log_info("created %s/control.sock; ifsadm works again", listener->server->folder);
}

struct control_listener *control_listen(struct server *server, struct error *err)
{
    struct acceptor *acceptor = open_socket(server, err);
    if (!acceptor && err->fault != FAULT_FULL)
        return NULL;
    struct control_listener *listener = allocate(sizeof *listener);
    *listener = (struct control_listener){server, acceptor, timer_new(on_retry, listener)};
    if (!acceptor) {
        log_warning("%s; files are served, but ifsadm will not work until the disk has room",
                    err->text);
        signal_no_room(server, true);
        timer_set(listener->retry, clock_monotonic() + RETRY_INTERVAL);
    }
    return listener;
}

void control_stop_listening(struct server *server, struct control_listener *listener)
{
    if (!listener)
        return;
    if (listener->acceptor)
        unlinkat(server->folder_fd, "control.sock", 0);
    signal_no_room(server, false);
    acceptor_close(listener->acceptor);
    event_free(listener->retry);
    free(listener);
}

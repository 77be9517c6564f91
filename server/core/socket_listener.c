/* Accepts connections on a socket, pausing while descriptors have run out. */
#include "server/core/socket_listener.h"

#include "base/log_flood.h"
#include "base/loop.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PAUSE_WHEN_EXHAUSTED SECONDS(1)

struct socket_listener {
    accept_callback *accepted;
    void *argument;
    int fd;
    struct event *readable, *resume;
};

static void on_resume(int fd, short what, void *argument)
{
    event_add(((struct socket_listener *)argument)->readable, NULL);
}

static void on_connection(int listening, short what, void *argument)
{
    struct socket_listener *listener = argument;
    struct sockaddr_storage peer;
    socklen_t length = sizeof peer;
    int fd = accept4(listening, (struct sockaddr *)&peer, &length, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (fd < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS)) {
        log_sparingly(log_error, "cannot accept a connection: %s", strerror(errno));
        event_del(listener->readable); /* or it would fire without end */
        timer_set(listener->resume, clock_monotonic() + PAUSE_WHEN_EXHAUSTED);
    }
    if (fd >= 0)
        listener->accepted(listener->argument, fd, (struct sockaddr *)&peer);
}

struct socket_listener *socket_listener_open(int fd, accept_callback *accepted, void *argument,
                                             struct error *err)
{
    if (listen(fd, SOMAXCONN) < 0) {
        error_format_errno(err, "cannot listen for connections");
        close(fd);
        return NULL;
    }
    struct socket_listener *listener = allocate(sizeof *listener);
    *listener = (struct socket_listener){accepted, argument, fd,
                                         loop_on_readable(fd, on_connection, listener),
                                         timer_new(on_resume, listener)};
    return listener;
}

void socket_listener_close(struct socket_listener *listener)
{
    if (!listener)
        return;
    event_free(listener->readable);
    event_free(listener->resume);
    close(listener->fd);
    free(listener);
}

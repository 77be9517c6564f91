#include "server/core/socket_listener.h"

#include "base/log_flood.h"
#include "base/loop.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PAUSE_WHEN_EXHAUSTED SECONDS(1)

struct acceptor {
    accept_callback *accepted;
    void *argument;
    int fd;
    struct event *readable, *resume;
};

static void on_resume(int fd, short what, void *argument)
{
    event_add(((struct acceptor *)argument)->readable, NULL);
}

static void on_connection(int listening, short what, void *argument)
{
    struct acceptor *acceptor = argument;
    struct sockaddr_storage peer;
    socklen_t length = sizeof peer;
    int fd = accept4(listening, (struct sockaddr *)&peer, &length, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (fd < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS)) {
        log_sparingly(log_error, "cannot accept a connection: %s", strerror(errno));
        event_del(acceptor->readable); /* or it would fire without end */
        timer_set(acceptor->resume, clock_monotonic() + PAUSE_WHEN_EXHAUSTED);
    }
    if (fd >= 0)
        acceptor->accepted(acceptor->argument, fd, (struct sockaddr *)&peer);
}

struct acceptor *acceptor_open(int fd, accept_callback *accepted, void *argument, struct error *err)
{
    if (listen(fd, SOMAXCONN) < 0) {
        error_format_errno(err, "cannot listen for connections");
        close(fd);
        return NULL;
    }
    struct acceptor *acceptor = allocate(sizeof *acceptor);
    *acceptor =
        (struct acceptor){accepted, argument, fd, loop_on_readable(fd, on_connection, acceptor),
                          timer_new(on_resume, acceptor)};
    return acceptor;
}

void acceptor_close(struct acceptor *acceptor)
{
    if (!acceptor)
        return;
    event_free(acceptor->readable);
    event_free(acceptor->resume);
    close(acceptor->fd);
    free(acceptor);
}

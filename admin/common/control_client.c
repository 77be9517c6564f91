/* Sends ifsadm's request to the running ifsd, or else to a private one that it starts. */
#include "admin/common/control_client.h"

#include "base/coro.h"
#include "base/process.h"
#include "base/socket_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define PATIENCE SECONDS(120)              /* a starting server may be rebuilding its catalog */
#define PATIENCE_WITH_FULL_DISK SECONDS(2) /* long enough for the server to try again */

struct call {
    const char *folder;
    const struct control_request *request;
    FILE *out;
    const struct dialogue *dialogue;
};

static MAY_YIELD bool converse(int fd, const struct call *call, struct error *err)
{
    struct stream *stream = stream_over_socket(fd, "ifsd");
    control_write_request(stream, call->request);
    FILE *opening = call->dialogue ? call->dialogue->opening : NULL;
    bool done = control_read_reply(stream, opening ? opening : call->out, err);
    if (done && call->dialogue) {
        struct error later;
        stream_expect_bulk(stream);
        done = call->dialogue->conduct(call->dialogue->argument, stream, err);
        done = control_read_reply(stream, call->out, done ? err : &later) && done;
    }
    stream_close(stream);
    return done;
}

static int connect_to_server(int folder)
{
    struct sockaddr_un address = control_address(folder);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof address) == 0)
        return fd;
    int failure = errno;
    close(fd);
    errno = failure;
    return -1;
}

static MAY_YIELD bool call_private_server(const struct call *call, bool *folder_is_busy,
                                          struct error *err)
{
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) < 0)
        return error_errno(err, "cannot start ifsd");
    pid_t pid;
    char *const argv[] = {
        "ifsd",   "--for-ifsadm",       (char *)control_get(call->request, "command"),
        "--data", (char *)call->folder, NULL};
    bool started = process_spawn_sibling(argv, &pair[1], 1, &pid, err);
    close(pair[1]);
    if (!started) {
        close(pair[0]);
        return false;
    }
    bool done = converse(pair[0], call, err);
    int status = process_reap(pid);
    *folder_is_busy = WIFEXITED(status) && WEXITSTATUS(status) == CONTROL_EXIT_BUSY;
    if (!done && WIFEXITED(status) && WEXITSTATUS(status) == EXIT_FAILED)
        err->text[0] = '\0';
    return done;
}

/* A server whose disk is too full for control.sock says so by a record lock on its folder. */
static bool server_has_no_room_for_socket(int folder_fd)
{
    struct flock lock = {.l_type = F_WRLCK};
    return fcntl(folder_fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

static MAY_YIELD bool call_in(int folder_fd, const struct call *call, struct error *err)
{
    const char *folder = call->folder;
    for (micros started = clock_monotonic(); clock_monotonic() < started + PATIENCE;) {
        int fd = connect_to_server(folder_fd);
        if (fd >= 0)
            return converse(fd, call, err);
        if (errno != ENOENT && errno != ECONNREFUSED)
            return error_errno(err, "cannot reach %s/control.sock", folder);
        bool busy = false, done = call_private_server(call, &busy, err);
        if (!busy)
            return done;
        if (clock_monotonic() > started + PATIENCE_WITH_FULL_DISK &&
            server_has_no_room_for_socket(folder_fd))
            return error_set(
                err, FAULT_FULL,
                "ifsd is serving %s, but its disk is full, so it cannot create control.sock; "
                "free some space, or delete files with ifs, and try again",
                folder);
        coro_sleep(MILLISECONDS(50));
    }
    return error_set(err, FAULT_BUSY, "%s is in use by an ifsd that does not answer", folder);
}

bool control_check_folder(const char *folder, struct error *err)
{
    return access(folder, F_OK) == 0 || errno != ENOENT ||
           error_set(err, FAULT_NOT_FOUND,
                     "%s has no file system; name the server's folder with --data or "
                     "IFS_DATA, or start ifsd to make one",
                     folder);
}

bool control_converse(const char *folder, const struct control_request *request, FILE *out,
                      const struct dialogue *dialogue, struct error *err)
{
    if (!control_check_folder(folder, err))
        return false;
    int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return error_errno(err, "cannot open %s", folder);
    bool done = call_in(fd, &(struct call){folder, request, out, dialogue}, err);
    close(fd);
    return done;
}

bool control_call(const char *folder, const struct control_request *request, FILE *out,
                  struct error *err)
{
    return control_converse(folder, request, out, NULL, err);
}

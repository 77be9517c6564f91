/* Starts and finishes a program, reports wrong usage, and starts other programs. */
#include "base/process.h"

#include "base/log.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static const char *program = "ifs";

/* Or a pack could be opened as standard error, and be logged on. Writing to these still fails. */
static void fill_closed_streams(void)
{
    int fd;
    while ((fd = open("/dev/null", O_RDONLY)) >= 0 && fd <= STDERR_FILENO)
        continue;
    if (fd >= 0)
        close(fd);
}

void process_start(const char *name)
{
    fill_closed_streams();
    program = name;
    log_set_program(name);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    opterr = 0;
}

int process_print_version(void)
{
    printf("%s %s\n", program, IFS_VERSION);
    return process_finish(EXIT_DONE);
}

int process_usage(const char *format, ...)
{
    char text[500];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    log_error("%s; see '%s --help'", text, program);
    return EXIT_USAGE;
}

int process_bad_option(int result, char **argv)
{
    if (result == ':')
        return process_usage("%s needs a value", argv[optind - 1]);
    if (optopt > ' ' && optopt < 0x7F && strncmp(argv[optind - 1], "--", 2) != 0)
        return process_usage("unknown option -%c", optopt);
    return process_usage("unknown option %s", argv[optind - 1]);
}

static int output_errno;

void process_flush_output(void)
{
    if (fflush(stdout) != 0)
        output_errno = errno;
}

int process_finish(int status)
{
    int earlier = errno; /* the best guess, if only a printf() met the failure */
    process_flush_output();
    if (!ferror(stdout))
        return status;
    int cause = output_errno ? output_errno : earlier ? earlier : EIO;
    if (cause != EPIPE)
        log_error("cannot write to standard output: %s", strerror(cause));
    return EXIT_FAILED;
}

int process_command_name(char **words, int count, const char *families, char *name, size_t size)
{
    bool has_two = count > 1 && text_has_word(families, words[0]);
    text_format(name, size, "%s%s%s", words[0], has_two ? " " : "", has_two ? words[1] : "");
    return 1 + has_two;
}

/* A command's line in the help is indented by two spaces, and its continuations by more. */
static void list_family(const char *family, const char *help)
{
    char start[70];
    text_format(start, sizeof start, "  %s ", family);
    bool belongs = false;
    for (const char *line = help, *end; (end = strchr(line, '\n')); line = end + 1) {
        belongs = text_starts_with(line, start) || (belongs && text_starts_with(line, "   "));
        if (belongs)
            fprintf(stderr, "%.*s\n", (int)(end - line), line);
    }
}

int process_unknown_command(const char *name, const char *families, const char *help)
{
    char first[64];
    text_from_bytes(first, sizeof first, name, strcspn(name, " "));
    bool is_family = *first && text_has_word(families, first);
    int status = is_family && !strchr(name, ' ')
                     ? process_usage("'%s' needs one of the sub-commands below", name)
                     : process_usage("there is no command '%s'", name);
    if (is_family)
        list_family(first, help);
    return status;
}

const char *process_sibling_path(const char *name)
{
    static char path[PATH_MAX];
    ssize_t length = readlink("/proc/self/exe", path, sizeof path - 1);
    path[MAX(length, 0)] = '\0';
    char *slash = strrchr(path, '/');
    *(slash ? slash + 1 : path) = '\0';
    text_append(path, sizeof path, "%s", name);
    return path;
}

/* fds[0] becomes descriptor `first`, and so on. */
static bool spawn_sibling(char *const argv[], int first, const int *fds, size_t fd_count,
                          pid_t *pid, struct error *err)
{
    /* The descriptors are first moved to numbers above them all, in case one of fds is where
     * another must go. */
    int count = (int)fd_count, spare = first + count;
    for (int i = 0; i < count; i++)
        spare = MAX(spare, fds[i] + 1);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < count; i++)
        posix_spawn_file_actions_adddup2(&actions, fds[i], spare + i);
    for (int i = 0; i < count; i++)
        posix_spawn_file_actions_adddup2(&actions, spare + i, first + i);
    posix_spawn_file_actions_addclosefrom_np(&actions, first + count);

    sigset_t blocked; /* a background group must still be able to log to the terminal */
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGTTOU);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &blocked);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);

    const char *path = process_sibling_path(argv[0]);
    int failure = posix_spawnp(pid, path, &actions, &attributes, argv, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    errno = failure;
    return failure == 0 || error_errno(err, "cannot start %s", path);
}

bool process_spawn_sibling(char *const argv[], const int *fds, size_t fd_count, pid_t *pid,
                           struct error *err)
{
    return spawn_sibling(argv, 3, fds, fd_count, pid, err);
}

bool process_spawn_filter(char *const argv[], const int *fds, size_t fd_count, pid_t *pid,
                          struct error *err)
{
    return spawn_sibling(argv, STDIN_FILENO, fds, fd_count, pid, err);
}

static char **environment_with(char *const variables[])
{
    size_t added = 0, had = 0;
    while (variables[added])
        added++;
    while (environ[had])
        had++;
    char **all = allocate((added + had + 1) * sizeof *all);
    memcpy(all, environ, had * sizeof *all);
    memcpy(all + had, variables, added * sizeof *all);
    return all;
}

bool process_spawn_shell(const char *command, const char *folder, char *const variables[],
                         int input, pid_t *pid, struct error *err)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (input >= 0)
        posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    else
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    posix_spawn_file_actions_addchdir_np(&actions, folder);
    posix_spawn_file_actions_addclosefrom_np(&actions, 3);

    sigset_t all; /* pipelines need the SIGPIPE that we ignore */
    sigfillset(&all);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);

    char **environment = environment_with(variables);
    int failure = posix_spawn(pid, "/bin/sh", &actions, &attributes,
                              (char *[]){"sh", "-c", (char *)command, NULL}, environment);
    free(environment);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    errno = failure;
    return failure == 0 || error_errno(err, "cannot start /bin/sh");
}

int process_reap(pid_t pid)
{
    int status = 0;
    while (waitpid(pid, &status, 0) < 0 && errno == EINTR)
        continue;
    return status;
}

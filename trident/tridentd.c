/* The disk array: the only process that opens a pack. */
#include "base/coro.h"
#include "base/log.h"
#include "base/loop.h"
#include "base/process.h"
#include "trident/controller/controller.h"
#include "trident/controller/sandbox.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

static const char help[] =
    "Usage: tridentd\n"
    "Runs the emulated Trident drives for ifsd, which starts it and talks to it through shared\n"
    "memory. It is not started by hand.\n"
    "\n"
    "Example: see what it has to say about the drives\n"
    "  ifsadm status\n";

static MAY_YIELD void serve(void *shared)
{
    controller_start(shared, FD_COMMAND_BELL, FD_COMPLETION_BELL);
    coro_wait_fd(FD_LIFELINE, EV_READ, NEVER);
    controller_stop();
}

int main(int argc, char **argv)
{
    process_start("tridentd");
    if (argc == 2 && strcmp(argv[1], "--version") == 0)
        return process_print_version();
    if (argc == 2 && strcmp(argv[1], "--help") == 0) {
        fputs(help, stdout);
        return process_finish(EXIT_DONE);
    }
    struct stat memory;
    void *shared = MAP_FAILED;
    if (argc == 1 && fstat(FD_MEMORY, &memory) == 0 && memory.st_size == sizeof(struct shared))
        shared =
            mmap(NULL, sizeof(struct shared), PROT_READ | PROT_WRITE, MAP_SHARED, FD_MEMORY, 0);
    if (shared == MAP_FAILED)
        return process_usage("only the ifsd of the same release can start this program");

    /* A service manager signals both processes, and the parent needs us until it has stopped. */
    signal(SIGTERM, SIG_IGN);
    signal(SIGINT, SIG_IGN);
    struct error err;
    if (!sandbox_enter(&err)) /* an old kernel, or an emulator; files matter more */
        log_warning("running unconfined: %s", err.text);
    coro_run_main(serve, shared);
    return EXIT_DONE;
}

/* Runs an emulator so that it and the server can both have the Pup port. */
#include "admin/client/client.h"
#include "base/log.h"
#include "base/process.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int command_beside(char **words)
{
    char library[PATH_MAX], preload[2 * PATH_MAX];
    const char *usual = process_sibling_path("../lib/ifs/libifs-share-port.so");
    if (!realpath(usual, library)) {
        log_error("cannot find %s: %s", usual, strerror(errno));
        return EXIT_FAILED;
    }
    if (strpbrk(library, " :")) /* which LD_PRELOAD cannot quote */
        text_format(library, sizeof library, "/proc/%d/fd/%d", getpid(), open(usual, O_RDONLY));
    const char *others = getenv("LD_PRELOAD");
    text_format(preload, sizeof preload, "%s%s%s", others ? others : "", others ? ":" : "",
                library);
    setenv("LD_PRELOAD", preload, true);
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    execvp(words[0], words);
    log_error("cannot run %s: %s", words[0], strerror(errno));
    return EXIT_FAILED;
}

#include "support/support.h"
#include "trident/controller/sandbox.h"

#include <errno.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ALL_REFUSED, NO_FILTER, SOMETHING_ALLOWED };

static int try_escaping(void)
{
    pid_t parent = getppid();
    if (!sandbox_enter(&test_error))
        return NO_FILTER;
    bool is_confined = socket(AF_INET, SOCK_DGRAM, 0) < 0 && errno == ENOSYS &&
                       socket(AF_UNIX, SOCK_STREAM, 0) < 0 && errno == ENOSYS &&
                       execl("/bin/false", "false", (char *)NULL) < 0 && errno == ENOSYS &&
                       kill(parent, 0) < 0 && syscall(SYS_tgkill, parent, parent, 0) < 0;
    return is_confined ? ALL_REFUSED : SOMETHING_ALLOWED;
}

static void it_has_no_sockets_programs_or_signals(void **state)
{
    int status;
    if (getenv("IFS_EMULATED")) {
        printf("# skipped: an emulator has no seccomp\n");
        skip();
    }
    pid_t child = fork();
    if (child == 0)
        syscall(SYS_exit_group, try_escaping());
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    assert_int_equal(WEXITSTATUS(status), ALL_REFUSED);
}

TEST_MAIN(cmocka_unit_test(it_has_no_sockets_programs_or_signals))

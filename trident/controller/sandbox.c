/* The system calls that tridentd may make. */
#include "trident/controller/sandbox.h"

#include "base/system_calls.h"

/* With each name that a call has on x86 or ARM, of 32 or 64 bits. */
static const char allowed[] =
    "open openat close access faccessat faccessat2 rename renameat renameat2 unlink unlinkat "
    "read write writev pread64 pwrite64 pwritev2 lseek _llseek fsync fdatasync flock fallocate "
    "ftruncate ftruncate64 "
    "fcntl fcntl64 fstat fstat64 fstatat64 newfstatat statx fstatfs fstatfs64 "
    "brk mmap mmap2 mprotect mremap munmap madvise "
    "futex futex_time64 set_robust_list rseq sched_getaffinity sched_yield getpid gettid "
    "epoll_create1 epoll_ctl epoll_wait epoll_pwait epoll_pwait2 eventfd2 pipe2 "
    "clock_gettime clock_gettime64 clock_getres clock_getres_time64 gettimeofday getrandom "
    "getuid getuid32 geteuid geteuid32 getgid getgid32 getegid getegid32 sysinfo "
    "rt_sigaction rt_sigprocmask rt_sigreturn sigreturn sigaltstack restart_syscall "
    "exit exit_group";

bool sandbox_enter(struct error *err)
{
    return system_calls_allow_only(allowed, err);
}

#include "plan.h"

#include "base/log.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

struct plan *plan_map(const char *path)
{
    int fd = path ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600) : -1;
    struct plan *plan = MAP_FAILED;
    if (fd >= 0 && ftruncate(fd, sizeof *plan) == 0)
        plan = mmap(NULL, sizeof *plan, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (plan == MAP_FAILED)
        log_fatal("cannot map the plan");
    close(fd);
    return plan;
}

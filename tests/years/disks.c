#include "disks.h"

#include "base/log.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

struct disks *disks_map(const char *path)
{
    int fd = path ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600) : -1;
    if (fd < 0 || ftruncate(fd, sizeof(struct disks)) < 0)
        log_fatal("cannot open the state of the disks");
    struct disks *disks = mmap(NULL, sizeof *disks, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (disks == MAP_FAILED)
        log_fatal("cannot map the state of the disks");
    close(fd);
    return disks;
}

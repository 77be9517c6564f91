/* Small helpers that every file wants, such as allocation and random numbers. */
#include "base/util.h"

#include "base/log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>

void *allocate(size_t size)
{
    void *memory = calloc(1, MAX(size, 1));
    if (!memory)
        log_fatal("out of memory");
    return memory;
}

bool could_allocate(size_t size)
{
    void *trial = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial != MAP_FAILED && munmap(trial, size) == 0;
}

void *reallocate(void *old, size_t count, size_t size)
{
    void *memory = reallocarray(old, MAX(count, 1), size);
    if (!memory)
        log_fatal("out of memory");
    return memory;
}

void random_bytes(void *out, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = getrandom((char *)out + done, size - done, 0);
        if (got < 0 && errno != EINTR)
            log_fatal("cannot get random numbers: %s", strerror(errno));
        done += (size_t)MAX(got, 0);
    }
}

uint32_t random_u32(void)
{
    uint32_t value;
    random_bytes(&value, sizeof value);
    return value;
}

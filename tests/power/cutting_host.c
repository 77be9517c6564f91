/* Linked into tridentd, this puts itself between the packs and the real host. It remembers what
 * each block held at the last flush, and at the planned step keeps, restores, tears or scrambles
 * each such block, and ends the process. */
#include "plan.h"
#include "trident/pack/host.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BLOCK = 4096, MOST_UNFLUSHED = 8192 };

static struct unflushed {
    int fd;
    off_t at;
    uint8_t durable[BLOCK];
} unflushed[MOST_UNFLUSHED];

static size_t unflushed_count;
static const struct host_io *real;
static struct plan *plan;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static uint32_t next_random(void)
{
    plan->seed = plan->seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(plan->seed >> 33);
}

static void lose_power(void)
{
    uint32_t odds = next_random() % 2 ? 4 : 16;
    for (struct unflushed *block = unflushed; block < unflushed + unflushed_count; block++) {
        uint32_t fate = next_random() % odds;
        for (size_t i = 0; fate == 2 && i < BLOCK; i++)
            block->durable[i] = (uint8_t)next_random();
        if (fate < 3)
            real->write(block->fd, block->durable, fate == 1 ? BLOCK / 2 : BLOCK, block->at);
    }
    plan->steps_left = plan->steps_after_cut;
    plan->steps_after_cut = 0;
    _exit(1);
}

/* Another tridentd may be counting too, or the test calling the cut off. */
static bool is_last_step(void)
{
    uint32_t left = plan->steps_left;
    while (left > 0 && !atomic_compare_exchange_weak(&plan->steps_left, &left, left - 1))
        continue;
    return left == 1;
}

/* Takes the lock. False if this is the step that must fail. */
static bool begin_step(int fd, off_t at, off_t size)
{
    pthread_mutex_lock(&mutex);
    if (is_last_step()) {
        plan->cuts++;
        if (!plan->cut_is_an_error)
            lose_power();
        errno = EIO;
        return false;
    }
    size_t known = unflushed_count;
    for (off_t start = at / BLOCK * BLOCK; start < at + size; start += BLOCK) {
        size_t i = 0;
        while (i < known && (unflushed[i].fd != fd || unflushed[i].at != start))
            i++;
        if (i < known)
            continue;
        if (unflushed_count == MOST_UNFLUSHED)
            abort();
        struct unflushed *block = &unflushed[unflushed_count++];
        block->fd = fd;
        block->at = start;
        real->read(fd, block->durable, BLOCK, start);
    }
    return true;
}

static bool end_step(bool result)
{
    pthread_mutex_unlock(&mutex);
    return result;
}

static bool cutting_write(int fd, const void *bytes, size_t size, off_t at)
{
    return end_step(begin_step(fd, at, (off_t)size) && real->write(fd, bytes, size, at));
}

/* After a crash all free space is punched, which is too much to remember and holds nothing. */
static void cutting_punch(int fd, off_t at, off_t size)
{
    if (begin_step(fd, at, MIN(size, (off_t)64 * BLOCK)))
        real->punch(fd, at, size);
    end_step(true);
}

static void forget(int fd, off_t from, off_t to)
{
    for (size_t i = unflushed_count; i-- > 0;)
        if (unflushed[i].fd == fd && unflushed[i].at >= from && unflushed[i].at < to &&
            i != --unflushed_count)
            unflushed[i] = unflushed[unflushed_count];
}

static bool flush_between(int fd, off_t from, off_t to)
{
    bool flushed = begin_step(fd, 0, 0);
    if (flushed && !plan->forgets_flushes)
        forget(fd, from, to);
    return end_step(flushed);
}

static bool cutting_flush(int fd)
{
    return flush_between(fd, 0, INT64_MAX);
}

static bool cutting_write_durably(int fd, const void *bytes, size_t size, off_t at)
{
    return cutting_write(fd, bytes, size, at) && flush_between(fd, at, at + (off_t)size);
}

static void cutting_close(int fd)
{
    pthread_mutex_lock(&mutex);
    forget(fd, 0, INT64_MAX);
    real->close(fd);
    end_step(true);
}

__attribute__((constructor)) static void install(void)
{
    static struct host_io cutting;
    plan = plan_map(getenv(PLAN_VARIABLE));
    real = host;
    cutting = *real;
    cutting.write = cutting_write;
    cutting.punch = cutting_punch;
    cutting.flush = cutting_flush;
    cutting.write_durably = cutting_write_durably;
    cutting.close = cutting_close;
    host = &cutting;
}

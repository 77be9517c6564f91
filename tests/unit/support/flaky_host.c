#include "flaky_host.h"

#include "support.h"
#include "trident/pack/host.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>

enum { BLOCK = 4096, MOST_BLOCKS = 24000 };

struct block {
    uint8_t *now;     /* NULL is a hole */
    uint8_t *durable; /* while dirty: what the last flush left */
    bool dirty;
};

static struct block blocks[MOST_BLOCKS];
static unsigned operations_left, flushes, failing_reads;
static unsigned read_odds, changes, stumble_at, stumbles;
static off_t file_size, unreadable_at, unreadable_size;
static bool full;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER; /* flushes come from another thread */

static bool leave(bool result, int error)
{
    pthread_mutex_unlock(&mutex);
    errno = error;
    return result;
}

static bool enter_with_power(void)
{
    pthread_mutex_lock(&mutex);
    if (operations_left == 0)
        return leave(false, EIO);
    operations_left -= operations_left != UINT_MAX;
    if (changes++ - stumble_at < stumbles)
        return leave(false, EIO);
    return true;
}

static void touch(struct block *block)
{
    if (!block->dirty && block->now)
        block->durable = memcpy(allocate(BLOCK), block->now, BLOCK);
    block->dirty = true;
}

static bool flaky_read(int fd, void *bytes, size_t size, off_t at)
{
    pthread_mutex_lock(&mutex);
    if (read_odds > 0 && failing_reads == 0 && random_below(read_odds) == 0)
        failing_reads = 1 + random_below(12);
    if (failing_reads > 0) {
        failing_reads--;
        return leave(false, EIO);
    }
    if (MAX(at, unreadable_at) < MIN(at + (off_t)size, unreadable_at + unreadable_size))
        return leave(false, EIO);
    if (at + (off_t)size > file_size)
        return leave(false, ENODATA);
    for (size_t done = 0, part; done < size; done += part) {
        size_t offset = (size_t)at + done;
        const uint8_t *now = blocks[offset / BLOCK].now;
        part = MIN(size - done, BLOCK - offset % BLOCK);
        if (now)
            memcpy((uint8_t *)bytes + done, now + offset % BLOCK, part);
        else
            memset((uint8_t *)bytes + done, 0, part);
    }
    return leave(true, 0);
}

static bool flaky_write(int fd, const void *bytes, size_t size, off_t at)
{
    if (!enter_with_power())
        return false;
    for (size_t done = 0, part; done < size; done += part) {
        size_t offset = (size_t)at + done;
        struct block *block = &blocks[offset / BLOCK];
        part = MIN(size - done, BLOCK - offset % BLOCK);
        if (!block->now && full)
            return leave(false, ENOSPC);
        touch(block);
        block->now = block->now ? block->now : allocate(BLOCK);
        memcpy(block->now + offset % BLOCK, (const uint8_t *)bytes + done, part);
    }
    return leave(true, 0);
}

static bool flush_blocks(struct block *first, const struct block *end)
{
    if (!enter_with_power())
        return false;
    flushes++;
    for (struct block *block = first; block < end; block++)
        if (block->dirty) {
            free(block->durable);
            *block = (struct block){.now = block->now};
        }
    return leave(true, 0);
}

static bool flaky_flush(int fd)
{
    return flush_blocks(blocks, blocks + MOST_BLOCKS);
}

static bool flaky_write_durably(int fd, const void *bytes, size_t size, off_t at)
{
    return flaky_write(fd, bytes, size, at) &&
           flush_blocks(&blocks[at / BLOCK], &blocks[DIVIDE_UP((size_t)at + size, BLOCK)]);
}

static bool flaky_preallocate(int fd, off_t at, off_t size)
{
    pthread_mutex_lock(&mutex);
    struct block *block = &blocks[at / BLOCK];
    if (!block->now && !full)
        block->now = allocate(BLOCK);
    return leave(block->now, ENOSPC);
}

static void flaky_punch(int fd, off_t at, off_t size)
{
    if (!enter_with_power())
        return;
    for (struct block *block = &blocks[at / BLOCK]; block < &blocks[(at + size) / BLOCK]; block++)
        if (block->now) {
            touch(block);
            free(block->now);
            block->now = NULL;
        }
    leave(true, 0);
}

static int flaky_open(const char *path, off_t size_if_creating)
{
    assert_true(size_if_creating <= (off_t)MOST_BLOCKS * BLOCK);
    file_size = size_if_creating ? size_if_creating : file_size;
    return 0;
}

static int flaky_open_to_read(const char *path)
{
    return 0;
}

static void flaky_close(int fd)
{
}

static uint64_t flaky_room(int fd)
{
    return UINT64_MAX;
}

static bool flaky_publish(const char *from, const char *to)
{
    return true;
}

static void flaky_remove(const char *path)
{
}

void flaky_host_remove(void)
{
    for (struct block *block = blocks; block < blocks + MOST_BLOCKS; block++) {
        free(block->now);
        free(block->durable);
        *block = (struct block){0};
    }
}

void flaky_host_install(void)
{
    static const struct host_io flaky = {flaky_open,   flaky_close,        flaky_read,
                                         flaky_write,  flaky_flush,        flaky_preallocate,
                                         flaky_punch,  flaky_room,         flaky_publish,
                                         flaky_remove, flaky_open_to_read, flaky_write_durably};
    flaky_host_remove();
    host = &flaky;
    operations_left = UINT_MAX;
    failing_reads = read_odds = stumbles = 0;
    unreadable_size = 0;
    full = false;
}

void flaky_cut_power_after(unsigned operations)
{
    operations_left = operations;
}

bool flaky_power_is_off(void)
{
    return operations_left == 0;
}

void flaky_restore_power(void)
{
    uint32_t luck = random_below(4); /* sometimes all are kept, as when a process is killed */
    for (struct block *block = blocks; block < blocks + MOST_BLOCKS; block++) {
        if (!block->dirty)
            continue;
        uint32_t fate = luck == 0 ? 0 : random_below(luck == 1 ? 12 : 3);
        uint8_t *kept = fate == 1 ? block->durable : block->now;
        free(fate == 1 ? block->now : block->durable);
        if (fate == 2) {
            kept = kept ? kept : allocate(BLOCK);
            fill_randomly(kept, BLOCK);
        }
        *block = (struct block){.now = kept};
    }
    operations_left = UINT_MAX;
}

void flaky_drop_unflushed(off_t from)
{
    for (struct block *block = &blocks[from / BLOCK]; block < blocks + MOST_BLOCKS; block++)
        if (block->dirty) {
            free(block->now);
            *block = (struct block){.now = block->durable};
        }
}

void flaky_set_full(bool is_full)
{
    full = is_full;
}

void flaky_fail_reads(unsigned count)
{
    failing_reads = count;
}

void flaky_fail_reads_of(off_t at, off_t size)
{
    unreadable_at = at;
    unreadable_size = size;
}

void flaky_fail_reads_at_random(unsigned one_in)
{
    read_odds = one_in;
    failing_reads = 0;
}

void flaky_stumble_after(unsigned operations, unsigned failures)
{
    stumble_at = changes + operations;
    stumbles = failures;
}

unsigned flaky_change_count(void)
{
    return changes;
}

void flaky_set_size(off_t size)
{
    file_size = size;
}

void flaky_flip_bit(off_t byte, unsigned bit)
{
    blocks[byte / BLOCK].now[byte % BLOCK] ^= (uint8_t)(0x80 >> bit);
}

unsigned flaky_flush_count(void)
{
    return flushes;
}

size_t flaky_blocks_in_use(void)
{
    size_t count = 0;
    for (size_t i = 0; i < MOST_BLOCKS; i++)
        count += blocks[i].now != NULL;
    return count;
}

/* tridentd's two inputs: the bytes of a pack, and the commands in its ring. Every path names the
 * same file, which is in memory and is put back as it was before each input. */
#include "fuzz.h"

#include "../unit/support/toy_files.h"
#include "base/loop.h"
#include "trident/controller/controller.h"
#include "trident/pack/host.h"
#include "trident/pack/sector.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

enum { FILE_BYTES = 32 << 20, MOST_LANDMARKS = 256 };

static uint8_t *file;
static off_t landmarks[MOST_LANDMARKS]; /* the blocks that are not empty */
static size_t landmark_count;
static bool is_open;

static int open_file(const char *path, off_t size_if_creating)
{
    errno = is_open ? EBUSY : EEXIST;
    if (is_open || (size_if_creating && landmark_count > 0))
        return -1;
    is_open = true;
    return 0;
}

static int open_to_read(const char *path)
{
    return open_file(path, 0);
}

static void close_file(int fd)
{
    is_open &= fd < 0;
}

static bool is_inside(size_t size, off_t at)
{
    errno = ENODATA;
    return at >= 0 && (size_t)at + size <= FILE_BYTES;
}

static bool read_file(int fd, void *bytes, size_t size, off_t at)
{
    return is_inside(size, at) && memcpy(bytes, file + at, size);
}

static bool write_file(int fd, const void *bytes, size_t size, off_t at)
{
    return is_inside(size, at) && memcpy(file + at, bytes, size);
}

static bool flush(int fd)
{
    return true;
}

static bool preallocate(int fd, off_t at, off_t size)
{
    return true;
}

static void punch(int fd, off_t at, off_t size)
{
}

static uint64_t room(int fd)
{
    return UINT64_MAX;
}

static bool publish(const char *from, const char *to)
{
    return true;
}

static void remove_file(const char *path)
{
}

static MAY_YIELD bool add_file(struct pack *pack, uint32_t serial, bool rewrites)
{
    struct toy toy = {.serial = serial, .pages = 3};
    struct transaction *t = toy_begin(pack);
    bool written = toy_write(t, &toy);
    if (!toy_commit(t) || !written || !rewrites)
        return written;
    toy.edition++;
    t = toy_begin(pack);
    toy_rewrite(t, &toy);
    return toy_commit(t);
}

/* Some files are in the table, and some only in the log, as after a crash. */
static MAY_YIELD void make_original(void)
{
    static const struct host_io memory = {open_file, close_file,  read_file,    write_file,
                                          flush,     preallocate, punch,        room,
                                          publish,   remove_file, open_to_read, write_file};
    static const uint8_t empty[BLOCK_BYTES];
    host = &memory;
    crcs_are_blind = true;
    file = allocate(FILE_BYTES);
    struct pack *pack = NULL;
    must(pack_create("pack", model_named("sa4004"), &fuzz_error));
    for (uint32_t serial = 100; serial < 104; serial += 2) {
        if (pack)
            pack_close(pack);
        must((pack = pack_open("pack", &fuzz_error)) && add_file(pack, serial, false) &&
             add_file(pack, serial + 1, true));
    }
    int fd = memfd_create("pack", MFD_CLOEXEC);
    must(write(fd, file, FILE_BYTES) == FILE_BYTES);
    for (off_t at = 0; at < FILE_BYTES; at += BLOCK_BYTES)
        if (memcmp(file + at, empty, BLOCK_BYTES) != 0)
            landmarks[landmark_count++] = at;
    pack_close(pack);
    free(file);
    file = mmap(NULL, FILE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0);
}

static MAY_YIELD void restore_original(void)
{
    if (!file)
        make_original();
    madvise(file, FILE_BYTES, MADV_DONTNEED);
}

void fuzz_pack(struct reader input)
{
    restore_original();
    bool only_reads = read_u8(&input) % 2;
    while (input.left > 0) {
        off_t at = landmarks[read_u8(&input) % landmark_count];
        at += read_be16(&input) % BLOCK_BYTES;
        struct reader bytes = next_piece(&input, 40);
        write_file(0, bytes.at, bytes.left, at);
    }
    struct pack *pack = (only_reads ? pack_open_to_read : pack_open)("pack", &fuzz_error);
    if (!pack)
        return;
    for (uint32_t sector = 0, left = 40; left > 0 && sector < pack->sectors; sector++) {
        uint8_t data[PAGE_BYTES];
        if (!bit_get(pack->live, sector))
            continue;
        sectors_fetch(pack, (struct run){sector, 1}, data);
        sector_check(pack, sector, ONLY_ATTEMPT, data, &(struct reading){0}, &fuzz_error);
        left--;
    }
    if (pack_is_writable(pack))
        add_file(pack, 200, true);
    pack_close(pack);
}

static struct shared *shared;
static int command_bell, completion_bell;
static struct ring_producer commands;

static MAY_YIELD void await_an_answer(void)
{
    for (struct dcb dcb; !ring_take(&shared->completions, &dcb);) {
        coro_wait_fd(completion_bell, EV_READ, NEVER);
        eventfd_read(completion_bell, &(eventfd_t){0});
    }
}

static void open_rings(void)
{
    shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    command_bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    completion_bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    ring_producer_open(&commands, &shared->commands, command_bell);
}

/* The input is bytes for the buffers, and then commands, each of which must be answered. */
void fuzz_rings(struct reader input)
{
    restore_original();
    if (!shared)
        open_rings();
    madvise(shared, sizeof *shared, MADV_DONTNEED);
    struct reader contents = next_piece(&input, 512);
    memcpy(shared->buffers, contents.at, contents.left);
    controller_start(shared, command_bell, completion_bell);
    ring_put(&commands, &(struct dcb){.seal = DCB_SEAL, .operation = DCB_MOUNT});
    await_an_answer();
    unsigned unanswered = 0;
    for (struct dcb dcb = {0}; input.left >= offsetof(struct dcb, abort);) {
        read_bytes(&input, &dcb, offsetof(struct dcb, abort));
        unanswered += ring_put(&commands, &dcb);
        for (; unanswered > 0 && dcb.tag % 2 == 0; unanswered--) /* or else they overlap */
            await_an_answer();
    }
    coro_yield();
    coro_yield();
    controller_stop();
    assert(!is_open);
}

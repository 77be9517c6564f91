/* Linked into tridentd, this puts itself between the packs and the real host, and makes either disk
 * fill up or fail reads as the simulation says. */
#include "disks.h"
#include "trident/controller/sandbox.h"
#include "trident/pack/host.h"
#include "trident/pack/pack.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_DESCRIPTORS = 256, STAT_BLOCK_BYTES = 512 };

static const struct host_io *real;
static struct disks *disks;
static struct disk *disk_of[MOST_DESCRIPTORS];

static int note_disk(int fd, const char *path)
{
    if (fd >= MOST_DESCRIPTORS)
        abort();
    if (fd >= 0)
        disk_of[fd] = strstr(path, "/" BACKUP_FOLDER_NAME "/") ? &disks->backup : &disks->data;
    return fd;
}

static int ailing_open(const char *path, off_t size_if_creating)
{
    return note_disk(real->open(path, size_if_creating), path);
}

static int ailing_open_to_read(const char *path)
{
    return note_disk(real->open_to_read(path), path);
}

static bool ailing_read(int fd, void *bytes, size_t size, off_t at)
{
    const struct disk *disk = disk_of[fd];
    uint32_t odds = disk->fails_one_read_in;
    if (odds == 0 || (((uint64_t)at + disk->salt) * 0x9E3779B97F4A7C15 >> 32) % odds != 0)
        return real->read(fd, bytes, size, at);
    errno = EIO;
    return false;
}

static int64_t bytes_in_use(int fd)
{
    struct stat file;
    return fstat(fd, &file) == 0 ? (int64_t)file.st_blocks * STAT_BLOCK_BYTES : 0;
}

/* Overwriting needs none, and the sector table's is claimed beforehand. */
static bool needs_room(int fd, size_t size, off_t at)
{
    return (at < pack_table_at(0) || at >= pack_data_at(model_named(PACK_MODEL), 0)) &&
           lseek(fd, at, SEEK_HOLE) < at + (off_t)size;
}

static bool ailing_preallocate(int fd, off_t at, off_t size)
{
    errno = ENOSPC;
    return (!disk_of[fd]->is_filling || disk_of[fd]->room >= size) &&
           real->preallocate(fd, at, size);
}

static bool ailing_write(int fd, const void *bytes, size_t size, off_t at)
{
    struct disk *disk = disk_of[fd];
    if (disks->has_crashed)
        _exit(1);
    if (!disk->is_filling)
        return real->write(fd, bytes, size, at);
    if (disk->room < (int64_t)size && needs_room(fd, size, at)) {
        errno = ENOSPC;
        return false;
    }
    int64_t before = bytes_in_use(fd);
    bool written = real->write(fd, bytes, size, at);
    disk->room -= bytes_in_use(fd) - before;
    return written;
}

static void ailing_punch(int fd, off_t at, off_t size)
{
    int64_t before = bytes_in_use(fd);
    real->punch(fd, at, size);
    disk_of[fd]->room += before - bytes_in_use(fd);
}

static uint64_t ailing_room(int fd)
{
    int64_t room = disk_of[fd]->room;
    return disk_of[fd]->is_filling ? (uint64_t)MAX(room, 0) : real->room(fd);
}

/* The power never fails here, so a flush would only cost time. */
static bool skip_flush(int fd)
{
    return true;
}

/* A run starts tridentd for each pack that it opens, and compiling the filter would take much of
 * the simulation's time. */
bool sandbox_enter(struct error *err)
{
    return true;
}

__attribute__((constructor)) static void install(void)
{
    static struct host_io ailing;
    disks = disks_map(getenv(DISKS_VARIABLE));
    real = host;
    ailing = *real;
    ailing.open = ailing_open;
    ailing.open_to_read = ailing_open_to_read;
    ailing.read = ailing_read;
    ailing.write = ailing_write;
    ailing.preallocate = ailing_preallocate;
    ailing.punch = ailing_punch;
    ailing.room = ailing_room;
    ailing.flush = skip_flush;
    ailing.write_durably = ailing_write;
    host = &ailing;
}

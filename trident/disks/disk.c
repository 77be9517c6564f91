#include "trident/disks/disk.h"

#include "base/text.h"
#include "trident/disks/bfs_format.h"
#include "trident/disks/image_format.h"
#include "trident/pack/bad_pages.h"
#include "trident/pack/header.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static bool lock(int fd, const char *path, bool to_change, struct error *err)
{
    struct stat opened, named;
    if (fstat(fd, &opened) < 0 || !S_ISREG(opened.st_mode))
        return error_set(err, FAULT_INVALID, "%s is not a plain file", path);
    /* Saving an image puts another file in its place. */
    if (flock(fd, (to_change ? LOCK_EX : LOCK_SH) | LOCK_NB) < 0 || stat(path, &named) < 0 ||
        named.st_ino != opened.st_ino)
        return error_set(err, FAULT_BUSY,
                         "%s is in use by another program; if that is a server, stop it first",
                         path);
    return true;
}

static int open_locked(const char *path, bool to_change, struct error *err)
{
    int fd = open(path, (to_change ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0) {
        error_format_errno(err, "cannot open %s", path);
    } else if (!lock(fd, path, to_change, err)) {
        close(fd);
        fd = -1;
    }
    return fd;
}

struct disk *disk_open(const char *path, bool to_change, struct error *err)
{
    int fd = open_locked(path, to_change, err);
    if (fd < 0)
        return NULL;
    char start[sizeof PACK_MAGIC] = "";
    ssize_t got = pread(fd, start, sizeof start - 1, 0);
    if (got < 0) {
        error_format_errno(err, "the host cannot read %s", path);
        close(fd);
        return NULL;
    }
    if (got == 0 || (strcmp(start, PACK_MAGIC) != 0 && !text_ends_with(path, ".pack")))
        return image_disk_open(path, fd, to_change, err);
    close(fd); /* tridentd takes the lock */
    return pack_disk_open(path, to_change, err);
}

static bool check_replaceable(const char *path, struct error *err)
{
    if (access(path, F_OK) < 0)
        return true;
    int fd = open_locked(path, true, err);
    return fd >= 0 && close(fd) == 0;
}

struct disk *disk_create(const char *path, const struct shape *shape, struct error *err)
{
    struct shape named;
    bool is_image = image_shape_of_name(path, &named), is_pack = text_ends_with(path, ".pack");
    if (!check_replaceable(path, err))
        return NULL;
    if (is_pack && shape_model(shape))
        return pack_disk_create(path, shape_model(shape), err);
    if (bfs_has_extension(path) || (is_image && shapes_equal(shape, &named)))
        return image_disk_create(path, shape, !is_image);
    const char *extension = image_extension(shape);
    error_format(err, FAULT_INVALID, "%s: a %s%s goes in a file whose name ends in %s%s%s.bfs",
                 path, shape->drives > 1 ? "two-drive " : "", shape_name(shape),
                 shape_model(shape) ? ".pack or " : "", extension ? extension : "",
                 extension ? " or " : "");
    return NULL;
}

void disk_start(struct disk *disk, const struct disk_methods *methods, const char *path,
                const struct shape *shape)
{
    *disk = (struct disk){.methods = methods,
                          .path = path,
                          .shape = *shape,
                          .labels = allocate(shape_sectors(shape) * sizeof *disk->labels)};
}

void disk_close(struct disk *disk)
{
    if (!disk)
        return;
    free(disk->labels);
    disk->methods->close(disk);
}

bool disk_check_reads(const struct disk *disk, struct error *err)
{
    return disk->read_failure.fault == FAULT_NONE || error_copy(err, &disk->read_failure);
}

bool disk_save(struct disk *disk, struct error *err)
{
    return disk_check_reads(disk, err) && disk->methods->save(disk, err);
}

bool disk_settle(struct disk *disk, struct error *err)
{
    return !disk_is_pack(disk) || disk_save(disk, err);
}

struct label disk_label(const struct disk *disk, uint32_t sector)
{
    return shape_decode_label(&disk->shape, disk->labels[sector]);
}

bool disk_read(struct disk *disk, uint32_t sector, uint8_t data[PAGE_BYTES], struct error *err)
{
    memset(data, 0, PAGE_BYTES);
    if (disk->methods->read(disk, sector, data, err))
        return true;
    if (err->fault != FAULT_DAMAGED)
        disk->read_failure = *err;
    return false;
}

bool disk_read_whole(struct disk *disk, uint32_t sector, struct whole_sector *whole,
                     struct error *err)
{
    whole->address = shape_address(&disk->shape, sector);
    memcpy(whole->label, disk->labels[sector], LABEL_BYTES);
    return disk_read(disk, sector, whole->data, err);
}

void disk_write(struct disk *disk, uint32_t sector, const struct label *label, const uint8_t *data)
{
    static const uint8_t zeros[PAGE_BYTES];
    shape_encode_label(&disk->shape, label, disk->labels[sector]);
    disk->methods->write(disk, sector, data ? data : zeros);
}

void disk_write_whole(struct disk *disk, const struct whole_sector *whole)
{
    uint32_t sector = shape_sector(&disk->shape, whole->address);
    memcpy(disk->labels[sector], whole->label, shape_label_bytes(&disk->shape));
    disk->methods->write(disk, sector, whole->data);
}

bool disk_is_fresh(const struct disk *disk, uint32_t sector)
{
    return !disk_is_pack(disk) || disk->methods->is_fresh(disk, sector);
}

bool disk_set_switches(struct disk *disk, const struct drive_switches *switches, struct error *err)
{
    if (!disk_is_pack(disk))
        return error_set(err, FAULT_USAGE, "only a .pack has a drive to slow down or spoil");
    return disk->methods->set_switches(disk, switches, err);
}

uint8_t *disk_bad_spots(struct disk *disk)
{
    uint32_t sectors = shape_sectors(&disk->shape), addresses[MOST_BAD_PAGES];
    uint8_t *bad = allocate(DIVIDE_UP(sectors, 8)), table[PAGE_BYTES];
    for (uint32_t sector = 1; sector < sectors; sector++) {
        struct label label = disk_label(disk, sector);
        bit_put(bad, sector, label_is_bad(&label));
    }
    struct error ignored; /* the labels are then all that there is */
    if (disk->shape.is_diablo || !disk_read(disk, 0, table, &ignored))
        return bad;
    for (size_t i = bad_table_decode(table, addresses); i-- > 0;)
        if (shape_sector(&disk->shape, addresses[i]) != NO_SECTOR)
            bit_put(bad, shape_sector(&disk->shape, addresses[i]), true);
    return bad;
}

void disk_set_bad_spots(struct disk *disk, const uint8_t *bad)
{
    uint32_t addresses[MOST_BAD_PAGES];
    size_t count = 0;
    for (uint32_t sector = 1; sector < shape_sectors(&disk->shape); sector++) {
        struct label label = disk_label(disk, sector);
        bool is_bad = bit_get(bad, sector);
        if (is_bad && count < MOST_BAD_PAGES)
            addresses[count++] = shape_address(&disk->shape, sector);
        if (is_bad ? label_is_free(&label) : label_is_bad(&label))
            disk_write(disk, sector, is_bad ? &LABEL_BAD : &LABEL_FREE, NULL);
    }
    uint8_t table[PAGE_BYTES];
    bad_table_encode(addresses, count, table);
    if (!disk->shape.is_diablo)
        disk_write(disk, 0, &(struct label){0}, table);
}

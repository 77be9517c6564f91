/* A pack as tfu has it, when the host fails. */
#include "support/support.h"
#include "trident/disks/disk.h"
#include "trident/pack/pack.h"

#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

static void nothing_is_saved_after_a_read_that_the_host_failed(void **state)
{
    enum { SECTOR = 100 };
    char path[PATH_MAX];
    text_format(path, sizeof path, "%s/test.pack", scratch_folder());
    const struct model *model = model_named("sa4004");
    struct shape shape = shape_of_model(model);
    struct disk *disk = disk_create(path, &shape, &test_error);
    assert_done(disk);
    uint8_t page[PAGE_BYTES] = "precious", found[PAGE_BYTES];
    disk_write(disk, SECTOR, &(struct label){.serial = 1}, page);
    assert_done(disk_save(disk, &test_error));

    /* For a while the page is out of reach. */
    int fd = open(path, O_RDWR | O_CLOEXEC);
    off_t size = lseek(fd, 0, SEEK_END), at = pack_data_at(model, SECTOR);
    assert_int_equal(ftruncate(fd, at), 0);
    assert_fault(disk_read(disk, SECTOR, found, &test_error), FAULT_HOST);
    assert_true(pwrite(fd, page, PAGE_BYTES, at) == PAGE_BYTES && ftruncate(fd, size) == 0);
    close(fd);

    disk_write(disk, SECTOR, &(struct label){.serial = 1}, found);
    assert_fault(disk_save(disk, &test_error), FAULT_HOST);
    disk_close(disk);
    assert_done((disk = disk_open(path, false, &test_error)) &&
                disk_read(disk, SECTOR, found, &test_error));
    assert_memory_equal(found, page, PAGE_BYTES);
    disk_close(disk);
}

TEST_MAIN(cmocka_unit_test(nothing_is_saved_after_a_read_that_the_host_failed))

#include "fs/accounts/fs_handle.h"
#include "fs/files/handles.h"
#include "fs/volume/unit.h"
#include "support/scratch_fs.h"
#include "support/support.h"

/* Long enough that its two ends are read from the pack separately. */
static uint8_t contents[100 * PAGE_BYTES + 100];

static void set_off_line(bool off_line)
{
    assert_done(drive_set_switches(volume_drive(test_fs->volume, 0),
                                   &(struct drive_switches){.off_line = off_line}, &test_error));
}

static struct handle *open_to_write(struct holder *holder, unsigned mode)
{
    struct file_spec spec = spec_of("<System>a", VERSION_HIGHEST);
    struct handle *handle = handle_open(holder, &test_operator, &spec,
                                        HANDLE_WRITES | HANDLE_RESIZES | mode, &test_error);
    assert_non_null(handle);
    return handle;
}

static void a_refused_write_changes_nothing(void **state)
{
    fill_randomly(contents, sizeof contents);
    assert_done(put_bytes(&test_operator, "<System>a", contents, sizeof contents, true));
    struct holder holder = {0};
    struct handle *handle = open_to_write(&holder, 0);

    /* The last page but one is then in memory, and the last is not. */
    uint32_t position = 100 * PAGE_BYTES - 10;
    uint8_t bytes[200] = {0}, first;
    assert_done(
        handle_write(handle, position, reader_over(contents + position, 1), false, &test_error) &&
        handle_read(handle, 0, &first, 1, &test_error));

    set_off_line(true);
    for (size_t length = 100; length <= 200; length += 100) /* within the file, and past its end */
        assert_fault(handle_write(handle, position, reader_over(bytes, length), false, &test_error),
                     FAULT_TRANSIENT);
    set_off_line(false);

    assert_done(handle_save(handle, &test_error));
    holder_close_all(&holder);
    assert_done(holds_bytes(&test_operator, "<System>a", contents, sizeof contents));
}

struct rival {
    struct handle *handle;
    bool has_ended, has_written;
    struct waiters end;
};

static MAY_YIELD void write_first_byte(void *argument)
{
    struct rival *rival = argument;
    rival->has_written = handle_write(rival->handle, 0, reader_over("A", 1), false, &test_error);
    rival->has_ended = true;
    waiters_wake(&rival->end);
}

static void a_write_that_waited_its_turn_keeps_anothers_extension(void **state)
{
    assert_done(put_text(&test_operator, "<System>a", "abc"));
    struct holder holder = {0};
    struct handle *handle = open_to_write(&holder, HANDLE_SHARES);
    struct rival rival = {.handle = open_to_write(&holder, HANDLE_SHARES)};

    coro_spawn(write_first_byte, &rival); /* it starts when we wait for the disk */
    assert_done(handle_write(handle, 3, reader_over("def", 3), false, &test_error));
    while (!rival.has_ended)
        waiters_wait(&rival.end);

    assert_done(rival.has_written && handle_save(handle, &test_error));
    holder_close_all(&holder);
    assert_done(holds_text(&test_operator, "<System>a", "Abcdef"));
}

TEST_MAIN(FS_TEST(a_refused_write_changes_nothing),
          FS_TEST(a_write_that_waited_its_turn_keeps_anothers_extension))

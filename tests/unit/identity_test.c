/* A file's identity and checksum, and the counter behind them. */
#include "fs/accounts/fs_handle.h"
#include "fs/files/handles.h"
#include "fs/files/modify.h"
#include "fs/names/checksum.h"
#include "support/scratch_fs.h"
#include "support/support.h"

static uint8_t noise[5 * PAGE_BYTES];

static uint64_t checksum_in_pieces(size_t size, uint32_t longest)
{
    struct checksum checksum = {0};
    for (size_t done = 0, part; done < size; done += part) {
        part = 1 + random_below(longest);
        part = MIN(part, size - done);
        checksum_add(&checksum, noise + done, part);
    }
    return checksum_value(&checksum);
}

static void a_checksum_depends_on_the_bytes_and_on_nothing_else(void **state)
{
    seed_random(3);
    for (int round = 0; round < 300; round++) {
        fill_randomly(noise, sizeof noise);
        size_t size =
            round % 2 ? 1 + random_below(sizeof noise) : (1 + random_below(5)) * PAGE_BYTES;
        uint64_t whole = checksum_in_pieces(size, UINT16_MAX);
        assert_true(whole == checksum_in_pieces(size, 700));
        assert_true(whole != checksum_in_pieces(size - 1, 700));
        noise[random_below((uint32_t)size)] ^= (uint8_t)(1 << random_below(8));
        assert_true(whole != checksum_in_pieces(size, 700));
    }
}

static void identity_follows_the_contents_and_not_the_name(void **state)
{
    struct user ada = make_user("Ada", 0, 0);
    assert_done(put_text(&ada, "a", "text") && put_text(&ada, "twin", "text"));
    struct file_info first = info_of("a"), file = first, twin = info_of("twin");
    assert_true(first.checksum == twin.checksum && !same_contents(&first, &twin));

    struct file_spec to = spec_of("b", VERSION_NEXT);
    assert_done(file_rename(&ada, &file, &to, &test_error));
    scratch_fs_reopen(true);
    file = info_of("b");
    assert_true(same_contents(&first, &file) && file.generation > twin.generation);

    struct holder holder = {0};
    to = spec_of("b", VERSION_HIGHEST);
    struct handle *handle = handle_open(&holder, &test_operator, &to, HANDLE_WRITES, &test_error);
    assert_done(handle && handle_write(handle, 0, reader_over("n", 1), false, &test_error) &&
                handle_save(handle, &test_error));
    handle_close(handle);
    file = info_of("b");
    assert_true(file.identity != first.identity && file.checksum != first.checksum);
}

static void a_generation_is_never_given_twice_whatever_the_clock_says(void **state)
{
    make_user("Ada", 0, 0);
    uint64_t highest = 0;
    for (int life = 0; life < 4; life++) {
        clock_set_wall(life % 2 ? 0 : SECONDS(2000000000));
        assert_done(put_text(&test_operator, "a", "text"));
        struct file_info file = info_of("a");
        assert_true(file.generation > highest);
        highest = file.generation;
        assert_done(file_delete(&test_operator, &file, &test_error));
        scratch_fs_reopen(life >= 2);
    }
}

TEST_MAIN(cmocka_unit_test(a_checksum_depends_on_the_bytes_and_on_nothing_else),
          FS_TEST(identity_follows_the_contents_and_not_the_name),
          FS_TEST(a_generation_is_never_given_twice_whatever_the_clock_says))

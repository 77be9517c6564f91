/* A small file is durable once its log record is, though its place has not been flushed. */
#include "support/toy_pack.h"

#include <limits.h>

enum { FILES = 20, SMALL = 4 };

static struct toy toys[FILES];

static void store_small_files(void)
{
    for (uint32_t i = 0; i < FILES; i++)
        toys[i] = store(i + 1, SMALL);
}

static void lose_all_that_is_unflushed(void)
{
    kill_pack();
    flaky_drop_unflushed(0);
}

static void assert_all_are_whole(void)
{
    for (size_t i = 0; i < FILES; i++)
        assert_true(toy_is_whole(pack, &toys[i]));
    assert_int_equal(pack->counts.ecc_errors, 0);
}

static void they_come_back_from_the_log_and_reach_their_places(void **state)
{
    size_t before = flaky_blocks_in_use();
    store_small_files();
    lose_all_that_is_unflushed();
    assert_true(flaky_blocks_in_use() < before + FILES);
    assert_done(try_to_open());
    assert_all_are_whole();
    lose_all_that_is_unflushed();
    assert_done(try_to_open());
    assert_all_are_whole();
}

static void a_reader_sees_them_and_writes_nothing(void **state)
{
    store_small_files();
    assert_done(rewrite_toy(&toys[3]));
    lose_all_that_is_unflushed();
    unsigned changes = flaky_change_count();
    assert_done(pack = pack_open_to_read(TOY_PACK_PATH, &test_error));
    assert_all_are_whole();
    close_pack();
    assert_int_equal(flaky_change_count(), changes);
}

static void a_full_disk_after_the_cut_loses_none_and_still_allows_deleting(void **state)
{
    store_small_files();
    lose_all_that_is_unflushed();
    flaky_set_full(true);
    assert_done(try_to_open());
    assert_true(pack->checkpoint_put_off);
    assert_done(delete_toy(&toys[0]));
    toys[0].pages = 0;
    assert_done(rewrite_toy(&toys[1]));
    reopen();
    assert_all_are_whole();
    flaky_set_full(false);
    reopen();
    assert_false(pack->checkpoint_put_off);
    assert_all_are_whole();
    assert_int_equal(live_sectors(pack), (FILES - 1) * SMALL);
}

static void a_deleted_one_is_not_written_over_the_file_that_took_its_place(void **state)
{
    struct toy small = store(1, SMALL);
    assert_done(delete_toy(&small));
    struct toy large = {.serial = 2, .pages = 100};
    struct transaction *t = toy_begin(pack);
    assert_done(toy_write(t, &large) && toy_commit(t));
    assert_true(large.first <= small.first);
    lose_all_that_is_unflushed();
    assert_done(try_to_open());
    assert_true(toy_is_whole(pack, &large));
}

static void pages_that_cannot_be_read_back_are_flushed_in_their_places(void **state)
{
    struct toy toy = {.serial = 1, .pages = SMALL};
    struct transaction *t = toy_begin(pack);
    assert_done(toy_write(t, &toy));
    flaky_fail_reads(HOST_READ_TRIES);
    assert_done(toy_commit(t));
    lose_all_that_is_unflushed();
    assert_done(try_to_open());
    assert_true(toy_is_whole(pack, &toy));
}

/* The checkpoint's own record may land without them. The recovery then has no other block to write,
 * and so no other reason to flush before it empties the log. */
static void they_survive_a_cut_checkpoint_and_then_a_cut_recovery(void **state)
{
    off_t data = pack_data_at(pack->model, 0);
    for (unsigned steps = 0; steps < 20; steps++) {
        struct toy toy = store(steps + 1, SMALL);
        flaky_cut_power_after(1);
        close_pack();
        flaky_drop_unflushed(data);
        flaky_cut_power_after(steps);
        try_to_open();
        close_pack();
        flaky_drop_unflushed(data);
        flaky_cut_power_after(UINT_MAX);
        assert_done(try_to_open());
        assert_true(toy_is_whole(pack, &toy));
    }
}

TEST_MAIN(TOY_PACK_TEST(they_survive_a_cut_checkpoint_and_then_a_cut_recovery),
          TOY_PACK_TEST(they_come_back_from_the_log_and_reach_their_places),
          TOY_PACK_TEST(a_reader_sees_them_and_writes_nothing),
          TOY_PACK_TEST(a_full_disk_after_the_cut_loses_none_and_still_allows_deleting),
          TOY_PACK_TEST(a_deleted_one_is_not_written_over_the_file_that_took_its_place),
          TOY_PACK_TEST(pages_that_cannot_be_read_back_are_flushed_in_their_places))

#include "base/bytes.h"
#include "base/crc32c.h"
#include "support/toy_pack.h"
#include "trident/pack/allocator.h"
#include "trident/pack/bad_pages.h"
#include "trident/pack/host.h"

static void flip_burst(off_t at, uint32_t first_bit, uint32_t length)
{
    for (uint32_t i = 0; i < length; i++)
        if (i == 0 || i == length - 1 || random_below(2))
            flaky_flip_bit(at + (first_bit + i) / 8, (first_bit + i) % 8);
}

static void models_have_their_published_sizes(void **state)
{
    assert_int_equal(model_sectors(model_named("t80")), 36675);
    assert_int_equal(model_sectors(model_named("T300")), 139365);
    assert_int_equal(model_sectors(model_named("sa4008")), 12928);
    assert_int_equal(model_whole_units(model_named("t300")), 2);
    assert_int_equal(model_unit(model_named("t300"), 1).count, 65493);
    assert_int_equal(model_unit(model_named("t300"), 2).count, 8379);
}

static void commits_that_wait_together_share_a_flush(void **state)
{
    struct outcome outcomes[20];
    unsigned before = flaky_flush_count();
    for (uint32_t i = 0; i < COUNT_OF(outcomes); i++) {
        struct transaction *t = toy_begin(pack);
        assert_done(toy_write(t, &(struct toy){.serial = i + 1, .pages = 3}));
        toy_start_commit(t, &outcomes[i]);
    }
    for (size_t i = 0; i < COUNT_OF(outcomes); i++)
        assert_done(toy_await(&outcomes[i]));
    assert_int_equal(flaky_flush_count() - before, 1);
}

static void short_bursts_are_corrected_and_written_back(void **state)
{
    struct toy toy = store(1, 4);
    for (uint32_t trial = 0; trial < 66; trial++) {
        uint32_t length = trial % 11 + 1, sector = toy.first + random_below(4);
        reopen();
        if (trial % 2)
            flip_burst(pack_data_at(pack->model, sector), random_below(8 * PAGE_BYTES - length + 1),
                       length);
        else
            flip_burst(entry_at(sector), random_below(8 * 36 - length + 1), length);
        assert_done(toy_is_whole(pack, &toy));
        reopen();
        assert_done(toy_is_whole(pack, &toy));
        assert_int_equal(pack->counts.ecc_fixes, trial + 1);
    }
}

static void a_burst_in_the_crc_itself_is_survived(void **state)
{
    struct toy toy = store(1, 1);
    reopen();
    flip_burst(entry_at(toy.first), 8 * 36 + 5, 11);
    assert_done(toy_is_whole(pack, &toy));
}

/* The Fire code alone would "repair" a third of these into wrong data. */
static void two_distant_errors_are_never_miscorrected(void **state)
{
    for (uint32_t trial = 1; trial <= 60; trial++) {
        struct toy toy = store(trial, 1);
        flip_burst(pack_data_at(pack->model, toy.first), random_below(8000), 1);
        flip_burst(pack_data_at(pack->model, toy.first), 8100 + random_below(8000), 1);
        test_error.fault = FAULT_NONE;
        assert_fault(toy_is_whole(pack, &toy), FAULT_DAMAGED);
    }
    assert_int_equal(pack->counts.unrecoverable, 60);
    assert_int_equal(pack->counts.ecc_fixes, 0);
}

static void a_bad_page_is_remembered_and_never_reused(void **state)
{
    struct run first;
    struct transaction *t = toy_begin(pack);
    assert_done(transaction_allocate(t, 0, 1, &first, &test_error) &&
                transaction_write(t, (struct run){0, 1}, (uint8_t[LABEL_BYTES]){0},
                                  (uint8_t[PAGE_BYTES]){0}, &test_error) &&
                toy_commit(t));
    struct toy toy = store(1, 2);
    flip_burst(pack_data_at(pack->model, toy.first + 1), 0, 200);
    assert_false(toy_is_whole(pack, &toy));
    assert_done(delete_toy(&toy));
    reopen();
    assert_true(bad_pages_include(pack, toy.first + 1));
    assert_int_not_equal(store(2, 2).first, toy.first);
}

static void a_read_that_fails_at_first_is_retried(void **state)
{
    struct toy toy = store(1, 1);
    flaky_fail_reads(4);
    assert_done(toy_is_whole(pack, &toy));
    assert_true(pack->counts.retries > 0);
    assert_int_equal(pack->counts.ecc_errors, 0);
}

static void a_zeroed_table_block_is_damage_not_free_space(void **state)
{
    struct toy toy = store(1, 6);
    reopen();
    host->write(0, (uint8_t[BLOCK_BYTES]){0}, BLOCK_BYTES, pack_table_at(0));
    reopen();
    assert_fault(toy_is_whole(pack, &toy), FAULT_DAMAGED);
    assert_true(store(2, 2).first >= toy.first + 6);
}

static void a_full_host_refuses_stores_but_not_deletes(void **state)
{
    struct toy kept = store(1, 10), doomed = store(2, 10);
    uint32_t room = allocator_room(pack->allocator, 0);
    flaky_set_full(true);
    struct transaction *t = toy_begin(pack);
    assert_fault(toy_write(t, &(struct toy){.serial = 3, .pages = 4}), FAULT_FULL);
    assert_fault(toy_commit(t), FAULT_FULL);
    assert_int_equal(allocator_room(pack->allocator, 0), room);
    assert_done(delete_toy(&doomed));
    reopen();
    assert_int_equal(live_sectors(pack), 10);
    assert_done(toy_is_whole(pack, &kept));
}

static void freed_pages_become_holes_but_only_once_durable(void **state)
{
    struct toy toy = store(1, 40);
    size_t blocks = flaky_blocks_in_use();
    uint32_t room = allocator_room(pack->allocator, 0);
    struct transaction *t = toy_begin(pack);
    assert_done(transaction_free_file(t, toy.first, toy.serial, &test_error));
    assert_int_equal(allocator_room(pack->allocator, 0), room);
    assert_done(toy_is_whole(pack, &toy) && toy_commit(t));
    assert_int_equal(allocator_room(pack->allocator, 0), room + 40);
    assert_int_equal(flaky_blocks_in_use(), blocks - 20);
}

static void a_stale_change_cannot_touch_a_reused_sector(void **state)
{
    struct toy old = store(1, 2);
    struct transaction *late = toy_begin(pack);
    assert_done(toy_rewrite(late, &old) && delete_toy(&old));
    struct toy new = store(2, 2);
    assert_int_equal(new.first, old.first);
    assert_false(toy_commit(late));
    assert_fault(delete_toy(&old), FAULT_DAMAGED);
    assert_done(toy_is_whole(pack, &new));
}

static void a_file_with_a_broken_chain_is_still_freed(void **state)
{
    struct toy toy = store(1, 9);
    reopen();
    flip_burst(entry_at(toy.first + 4), 70, 100);
    assert_done(delete_toy(&toy));
    assert_int_equal(live_sectors(pack), 1); /* the one whose owner cannot be told */
}

static void one_header_is_enough(void **state)
{
    struct toy toy = store(1, 2);
    for (off_t copy = 0; copy < 2; copy++) {
        pack_close(pack);
        flaky_flip_bit(copy * HEADER_COPY_BLOCKS * BLOCK_BYTES + 600, 0);
        assert_done(pack = pack_open("pack", &test_error));
        assert_done(toy_is_whole(pack, &toy));
    }
}

static void a_newer_format_is_refused_by_name(void **state)
{
    static uint8_t header[HEADER_COPY_BLOCKS * BLOCK_BYTES];
    pack_close(pack);
    host->read(0, header, sizeof header, 0);
    put_be32(header + 16, PACK_FORMAT_VERSION + 1);
    put_be32(header + sizeof header - 4, crc32c(0, header, sizeof header - 4));
    host->write(0, header, sizeof header, 0);
    assert_null(pack = pack_open("pack", &test_error));
    assert_non_null(strstr(test_error.text, "has pack format 2"));
}

static void a_change_lost_from_the_log_shows_in_the_status(void **state)
{
    store(1, 2);
    kill_pack();
    reopen();
    assert_false(pack_status(pack).may_have_lost);
    store(2, 2);
    struct toy later = store(3, 2);
    kill_pack();
    flaky_flip_bit(pack_log_at(0) + 40, 0);
    reopen();
    assert_true(pack_status(pack).may_have_lost);
    assert_done(toy_is_whole(pack, &later));
}

TEST_MAIN(cmocka_unit_test(models_have_their_published_sizes),
          TOY_PACK_TEST(commits_that_wait_together_share_a_flush),
          TOY_PACK_TEST(short_bursts_are_corrected_and_written_back),
          TOY_PACK_TEST(a_burst_in_the_crc_itself_is_survived),
          TOY_PACK_TEST(two_distant_errors_are_never_miscorrected),
          TOY_PACK_TEST(a_bad_page_is_remembered_and_never_reused),
          TOY_PACK_TEST(a_read_that_fails_at_first_is_retried),
          TOY_PACK_TEST(a_zeroed_table_block_is_damage_not_free_space),
          TOY_PACK_TEST(a_full_host_refuses_stores_but_not_deletes),
          TOY_PACK_TEST(freed_pages_become_holes_but_only_once_durable),
          TOY_PACK_TEST(a_stale_change_cannot_touch_a_reused_sector),
          TOY_PACK_TEST(a_file_with_a_broken_chain_is_still_freed),
          TOY_PACK_TEST(one_header_is_enough), TOY_PACK_TEST(a_newer_format_is_refused_by_name),
          TOY_PACK_TEST(a_change_lost_from_the_log_shows_in_the_status))

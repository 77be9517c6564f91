/* A read that the host fails is an error. It is never zeros, damage or the lack of something. */
#include "support/toy_pack.h"
#include "trident/bad_pages.h"
#include "trident/sector.h"

static void fail_data_of(uint32_t sector)
{
    flaky_fail_reads_of(pack_data_at(model_named("sa4004"), sector), PAGE_BYTES);
}

static void fail_entry_of(uint32_t sector)
{
    flaky_fail_reads_of(entry_at(sector), 1);
}

static void mend_host(void)
{
    flaky_fail_reads_of(0, 0);
}

static void assert_host_is_blamed(bool succeeded)
{
    assert_fault(succeeded, FAULT_HOST);
    assert_string_equal(test_error.text, "the host cannot read toy.pack: Input/output error");
}

/* Nothing may be written on the strength of half a look. */
static void assert_not_opened(void)
{
    size_t blocks = flaky_blocks_in_use();
    assert_host_is_blamed(try_to_open());
    assert_int_equal(flaky_blocks_in_use(), blocks);
    mend_host();
    assert_done(try_to_open());
}

static void an_unreadable_page_or_label_is_not_damage(void **state)
{
    struct toy toy = store(1, 4);
    for (int trial = 0; trial < 2; trial++) {
        reopen();
        (trial ? fail_entry_of : fail_data_of)(toy.first + 2);
        assert_host_is_blamed(toy_is_whole(pack, &toy));
        assert_int_equal(pack->bad_count + pack->counts.ecc_errors, 0);
        mend_host();
        assert_done(toy_is_whole(pack, &toy));
    }
}

static void an_unreadable_page_does_not_spoil_its_run(void **state)
{
    static uint8_t data[6][PAGE_BYTES];
    struct toy toy = store(1, COUNT_OF(data));
    fail_data_of(toy.first + 3);
    sectors_fetch(pack, (struct run){toy.first, toy.pages}, (uint8_t *)data);
    for (uint32_t page = 0; page < toy.pages; page++)
        assert_int_equal(
            sector_check(pack, toy.first + page, data[page], &(struct reading){0}, &test_error),
            page != 3);
    assert_int_equal(test_error.fault, FAULT_HOST);
}

static void an_unreadable_bad_page_table_is_not_an_empty_one(void **state)
{
    struct run first;
    uint8_t table[PAGE_BYTES];
    bad_table_encode(&(uint32_t){model_address(pack->model, 40)}, 1, table);
    struct transaction *t = toy_begin(pack);
    assert_done(
        transaction_allocate(t, 0, 1, &first, &test_error) &&
        transaction_write(t, (struct run){0, 1}, (uint8_t[LABEL_BYTES]){0}, table, &test_error) &&
        toy_commit(t));
    close_pack();
    fail_data_of(0);
    assert_not_opened();
    assert_true(bad_pages_include(pack, 40));
}

static void a_file_is_freed_whole_or_not_at_all(void **state)
{
    struct toy toy = store(1, 3 * ENTRIES_PER_BLOCK);
    for (uint32_t page = 0; page < toy.pages; page += ENTRIES_PER_BLOCK) {
        reopen();
        fail_entry_of(toy.first + page);
        assert_host_is_blamed(delete_toy(&toy));
        mend_host();
        assert_done(toy_is_whole(pack, &toy));
    }
    assert_done(delete_toy(&toy));
    assert_int_equal(live_sectors(pack), 0);
}

TEST_MAIN(TOY_PACK_TEST(an_unreadable_page_or_label_is_not_damage),
          TOY_PACK_TEST(an_unreadable_page_does_not_spoil_its_run),
          TOY_PACK_TEST(an_unreadable_bad_page_table_is_not_an_empty_one),
          TOY_PACK_TEST(a_file_is_freed_whole_or_not_at_all))

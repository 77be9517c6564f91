/* A read that the host fails is an error. It is never zeros, damage or the lack of something. */
#include "support/toy_pack.h"
#include "trident/pack/bad_pages.h"
#include "trident/pack/group.h"
#include "trident/pack/host.h"
#include "trident/pack/sector.h"
#include "trident/pack/table.h"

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
        assert_int_equal(sector_check(pack, toy.first + page, ONLY_ATTEMPT, data[page],
                                      &(struct reading){0}, &test_error),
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

static void a_checkpoint_writes_no_zeros_over_a_neighbour(void **state)
{
    struct toy toy = store(1, 2);
    assert_done(rewrite_toy(&toy));
    fail_data_of(toy.first + 1);
    reopen(); /* neither closing nor opening can take the checkpoint */
    struct toy later = store(2, 2);
    mend_host();
    reopen();
    assert_done(toy_is_whole(pack, &toy) && toy_is_whole(pack, &later));
}

static void changes_are_refused_only_while_a_checkpoint_cannot_be_taken(void **state)
{
    struct toy toys[2 * MOST_OVERLAYS];
    for (uint32_t i = 0; i < COUNT_OF(toys); i++)
        toys[i] = store(i + 1, 2);
    for (uint32_t stride = 0; stride < 2; stride++) { /* fills the log, and then the overlays */
        fail_data_of(toys[0].first + 1);
        size_t done = 0;
        while (done < LOG_BLOCKS && rewrite_toy(&toys[done * stride % COUNT_OF(toys)]))
            done++;
        assert_in_range(done, OVERLAY_SOFT_LIMIT, LOG_BLOCKS - 1);
        assert_int_equal(test_error.fault, FAULT_TRANSIENT);
        assert_false(pack_status(pack).read_only);
        mend_host();
        assert_done(rewrite_toy(&toys[0]));
        reopen();
    }
    for (size_t i = 0; i < COUNT_OF(toys); i++)
        assert_done(toy_is_whole(pack, &toys[i]));
}

static void a_long_store_is_refused_rather_than_left_waiting_for_a_checkpoint(void **state)
{
    close_pack();
    flaky_host_install();
    assert_done(pack_create(TOY_PACK_PATH, model_named("t80"), &test_error) && try_to_open());
    struct toy toy = store(1, 2);
    struct toy large = {.serial = 2, .pages = (TABLE_DIRTY_HARD_LIMIT + 2) * ENTRIES_PER_BLOCK};
    assert_done(rewrite_toy(&toy));
    flaky_fail_reads_of(pack_data_at(pack->model, toy.first + 1), 1);
    assert_fault(try_to_store(&large), FAULT_TRANSIENT);
    assert_int_equal(table_dirty_count(pack->table), TABLE_DIRTY_HARD_LIMIT);
    mend_host();
    assert_done(rewrite_toy(&toy) && try_to_store(&large) && toy_is_whole(pack, &toy));
}

static void an_unreadable_record_is_not_the_end_of_the_log(void **state)
{
    for (uint32_t block = 0; block < 3; block++) {
        struct toy first = store(2 * block + 1, 2), second = store(2 * block + 2, 2);
        kill_pack();
        flaky_fail_reads_of(pack_log_at(block), BLOCK_BYTES);
        assert_not_opened();
        assert_done(toy_is_whole(pack, &first) && toy_is_whole(pack, &second));
    }
}

static void an_unreadable_page_is_not_one_that_never_landed(void **state)
{
    struct toy toy = store(1, MOST_CARRIED_SECTORS + 1);
    kill_pack();
    host->write(0, (uint8_t[BLOCK_BYTES]){0}, BLOCK_BYTES, pack_log_at(1)); /* the mark */
    fail_data_of(toy.first);
    assert_not_opened();
    assert_done(toy_is_whole(pack, &toy));
}

static void an_unreadable_header_is_not_passed_over(void **state)
{
    for (off_t copy = 0; copy < 2; copy++) {
        close_pack();
        flaky_fail_reads_of(copy * HEADER_COPY_BLOCKS * BLOCK_BYTES, 1);
        assert_not_opened();
    }
}

static void only_a_short_pack_is_said_to_be_cut_short(void **state)
{
    uint32_t last = pack->sectors - 1;
    close_pack();
    fail_data_of(last);
    assert_not_opened();
    flaky_set_size(pack_data_at(pack->model, last));
    close_pack();
    assert_fault(try_to_open(), FAULT_DAMAGED);
    assert_non_null(strstr(test_error.text, "has been cut short"));
}

static void a_premise_that_cannot_be_read_has_not_changed(void **state)
{
    struct toy toy = store(1, 2), next = toy;
    reopen();
    struct transaction *t = toy_begin(pack);
    next.edition++;
    assert_done(toy_rewrite(t, &next));
    table_forget(pack->table, toy.first);
    fail_entry_of(toy.first);
    assert_host_is_blamed(toy_commit(t));
    mend_host();
    assert_done(toy_is_whole(pack, &toy));
}

/* A cached table block may go while the record is being flushed. */
static void no_read_is_needed_once_a_record_is_durable(void **state)
{
    struct toy toy = store(1, 2);
    reopen();
    struct transaction *t = toy_begin(pack);
    struct outcome outcome;
    toy.edition++;
    assert_done(toy_rewrite(t, &toy));
    toy_start_commit(t, &outcome);
    while (!TAILQ_EMPTY(&pack->committing))
        coro_yield();
    table_forget(pack->table, toy.first);
    fail_entry_of(toy.first);
    assert_done(toy_await(&outcome));
    assert_false(pack_status(pack).read_only);
}

static void change_at_random(struct toy *toy, uint32_t serial)
{
    struct toy fresh = {.serial = serial, .pages = 1 + random_below(150)};
    if (toy->pages == 0)
        *toy = try_to_store(&fresh) ? fresh : *toy;
    else if (random_below(4) > 0)
        rewrite_toy(toy);
    else if (delete_toy(toy))
        toy->pages = 0;
}

static void while_reads_fail_at_random_exactly_the_acknowledged_changes_happen(void **state)
{
    struct toy toys[60] = {0};
    for (uint32_t round = 0, serial = 1; round < 40; round++) {
        flaky_fail_reads_at_random(round % 2 ? 4 : 40);
        for (int step = 0; step < 60; step++) {
            struct toy *toy = &toys[random_below(COUNT_OF(toys))];
            if (!toy_is_whole(pack, toy))
                assert_int_equal(test_error.fault, FAULT_HOST);
            change_at_random(toy, serial++);
        }
        assert_false(pack_status(pack).read_only);
        (random_below(2) ? kill_pack : close_pack)();
        flaky_fail_reads_at_random(300);
        while (!try_to_open())
            assert_int_equal(test_error.fault, FAULT_HOST);
        flaky_fail_reads_at_random(0);
        uint32_t pages = 0;
        for (size_t i = 0; i < COUNT_OF(toys); pages += toys[i++].pages)
            assert_done(toy_is_whole(pack, &toys[i]));
        assert_int_equal(live_sectors(pack), pages);
        assert_int_equal(pack->bad_count + pack->counts.ecc_errors, 0);
    }
}

TEST_MAIN(TOY_PACK_TEST(an_unreadable_page_or_label_is_not_damage),
          TOY_PACK_TEST(an_unreadable_page_does_not_spoil_its_run),
          TOY_PACK_TEST(an_unreadable_bad_page_table_is_not_an_empty_one),
          TOY_PACK_TEST(a_file_is_freed_whole_or_not_at_all),
          TOY_PACK_TEST(a_checkpoint_writes_no_zeros_over_a_neighbour),
          TOY_PACK_TEST(changes_are_refused_only_while_a_checkpoint_cannot_be_taken),
          TOY_PACK_TEST(a_long_store_is_refused_rather_than_left_waiting_for_a_checkpoint),
          TOY_PACK_TEST(an_unreadable_record_is_not_the_end_of_the_log),
          TOY_PACK_TEST(an_unreadable_page_is_not_one_that_never_landed),
          TOY_PACK_TEST(an_unreadable_header_is_not_passed_over),
          TOY_PACK_TEST(only_a_short_pack_is_said_to_be_cut_short),
          TOY_PACK_TEST(a_premise_that_cannot_be_read_has_not_changed),
          TOY_PACK_TEST(no_read_is_needed_once_a_record_is_durable),
          TOY_PACK_TEST(while_reads_fail_at_random_exactly_the_acknowledged_changes_happen))

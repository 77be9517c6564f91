/* A change that a pack refuses has not happened, unless the refusal says that nobody knows. */
#include "support/toy_pack.h"
#include "trident/interface/dcb.h"
#include "trident/pack/host.h"

enum { RECORD_WRITE, RECORD_FLUSH, MARK_WRITE };

static void a_delete_refused_for_a_failed_write_or_flush_is_not_replayed(void **state)
{
    struct toy toy = store(1, 2);
    for (unsigned step = RECORD_WRITE; step <= RECORD_FLUSH; step++) {
        flaky_stumble_after(step, 1);
        assert_fault(delete_toy(&toy), FAULT_HOST);
        assert_null(strstr(test_error.text, OUTCOME_UNKNOWN));
        assert_null(strstr(test_error.text, "secret"));
        assert_true(pack_status(pack).read_only);
        reopen();
        assert_done(toy_is_whole(pack, &toy));
    }
}

static void a_record_that_cannot_be_revoked_is_said_to_be_in_doubt(void **state)
{
    struct toy toy = store(1, 2);
    flaky_stumble_after(RECORD_FLUSH, 2);
    assert_fault(delete_toy(&toy), FAULT_HOST);
    assert_non_null(strstr(test_error.text, OUTCOME_UNKNOWN));
    assert_fault(rewrite_toy(&toy), FAULT_HOST);
    assert_null(strstr(test_error.text, OUTCOME_UNKNOWN));
}

static void a_durable_change_is_acknowledged_whatever_fails_next(void **state)
{
    struct toy toy = store(1, 2);
    flaky_stumble_after(MARK_WRITE, 1);
    assert_done(delete_toy(&toy));
    reopen();
    assert_int_equal(live_sectors(pack), 0);
}

static void a_switch_stops_the_commits_that_are_still_waiting(void **state)
{
    struct toy toy = store(1, 2);
    struct transaction *t = toy_begin(pack);
    struct outcome outcome;
    assert_done(transaction_free_file(t, toy.first, toy.serial, &test_error));
    toy_start_commit(t, &outcome);
    pack->switches.read_only = true;
    assert_fault(toy_await(&outcome), FAULT_TRANSIENT);
    reopen();
    assert_done(toy_is_whole(pack, &toy));
}

static void a_full_disk_is_named_as_the_packs_whichever_write_finds_it(void **state)
{
    for (int trial = 0; trial < 2; trial++) {
        flaky_set_full(true);
        assert_fault(try_to_store(&(struct toy){.serial = 1, .pages = 1}), FAULT_FULL);
        assert_string_equal(test_error.text, "the pack's own disk is full");
        flaky_set_full(false);
        /* With a place for the data, the next trial fails only at the table. */
        for (uint32_t sector = 0; sector < 8; sector++)
            host->write(0, "x", 1, pack_data_at(pack->model, sector));
    }
}

TEST_MAIN(TOY_PACK_TEST(a_delete_refused_for_a_failed_write_or_flush_is_not_replayed),
          TOY_PACK_TEST(a_record_that_cannot_be_revoked_is_said_to_be_in_doubt),
          TOY_PACK_TEST(a_durable_change_is_acknowledged_whatever_fails_next),
          TOY_PACK_TEST(a_switch_stops_the_commits_that_are_still_waiting),
          TOY_PACK_TEST(a_full_disk_is_named_as_the_packs_whichever_write_finds_it))

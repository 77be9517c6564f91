/* A pack that has lost both headers is opened from what else it holds. */
#include "support/toy_pack.h"
#include "trident/pack/host.h"
#include "trident/pack/sector.h"

enum { HEADER_BLOCKS = 2 * HEADER_COPY_BLOCKS };

static void overwrite(off_t at, size_t size, bool with_noise)
{
    uint8_t *bytes = allocate(size);
    if (with_noise)
        fill_randomly(bytes, size);
    assert_true(host->write(0, bytes, size, at) && host->flush(0));
    free(bytes);
}

static void lose_first_blocks(size_t count)
{
    overwrite(0, count * BLOCK_BYTES, random_below(2));
}

static void salvage(void)
{
    assert_done(try_to_open());
    assert_true(pack_status(pack).may_have_lost);
}

/* As a store goes before its commit: every page but the leader. */
static void begin_store(uint32_t serial, uint32_t pages)
{
    struct transaction *t = toy_begin(pack);
    struct run run;
    uint8_t label[LABEL_BYTES], data[PAGE_BYTES];
    assert_done(transaction_allocate(t, 2, pages, &run, &test_error));
    for (uint32_t page = 1; page < MIN(pages, run.count); page++) {
        uint32_t sector = run.first + page;
        label_encode(&(struct label){serial, 1, PAGE_BYTES, (uint16_t)page,
                                     model_address(pack->model, sector - 1),
                                     model_address(pack->model, sector + 1)},
                     label);
        fill_randomly(data, sizeof data);
        assert_done(transaction_write(t, (struct run){sector, 1}, label, data, &test_error));
    }
}

static void force_checkpoint(struct toy *toy)
{
    for (uint64_t epoch = pack->epoch; pack->epoch == epoch;)
        assert_done(rewrite_toy(toy));
}

static void assert_holds_only(const struct toy *toys, size_t count)
{
    uint32_t pages = 0;
    for (size_t i = 0; i < count; pages += toys[i++].pages)
        assert_done(toy_is_whole(pack, &toys[i]));
    assert_int_equal(live_sectors(pack), pages);
}

static void a_closed_pack_comes_back_as_it_was(void **state)
{
    struct toy toys[] = {store(1, 5), store(2, 300), store(3, 1)}, deleted = store(4, 7);
    uint64_t identity = pack->identity;
    assert_done(rewrite_toy(&toys[1]) && delete_toy(&deleted));
    close_pack();
    lose_first_blocks(HEADER_BLOCKS);
    salvage();
    assert_holds_only(toys, COUNT_OF(toys));
    assert_int_equal(pack->identity, identity);
    reopen();
    assert_false(pack_status(pack).may_have_lost);
    assert_holds_only(toys, COUNT_OF(toys));
}

static void a_pack_opened_to_read_is_salvaged_in_memory_only(void **state)
{
    struct toy toy = store(1, 5);
    kill_pack();
    lose_first_blocks(HEADER_BLOCKS);
    unsigned changes = flaky_change_count();
    assert_done(pack = pack_open_to_read(TOY_PACK_PATH, &test_error));
    assert_true(pack_status(pack).may_have_lost);
    assert_holds_only(&toy, 1);
    close_pack();
    assert_int_equal(flaky_change_count(), changes);
}

static void a_file_of_a_packs_size_is_not_taken_for_one(void **state)
{
    size_t size = (size_t)pack_data_at(pack->model, pack->sectors);
    close_pack();
    for (int with_noise = 0; with_noise < 2; with_noise++) {
        overwrite(0, size, with_noise);
        unsigned changes = flaky_change_count();
        assert_fault(try_to_open(), FAULT_DAMAGED);
        assert_non_null(strstr(test_error.text, "is not a pack file"));
        assert_int_equal(flaky_change_count(), changes);
    }
}

static void a_padded_copy_is_salvaged_and_a_short_one_is_not_taken_for_a_smaller_model(void **state)
{
    close_pack();
    flaky_host_install();
    assert_done(pack_create(TOY_PACK_PATH, model_named("sa4008"), &test_error) && try_to_open());
    struct toy toy = store(1, 5);
    off_t size = pack_data_at(pack->model, pack->sectors);
    close_pack();
    lose_first_blocks(HEADER_BLOCKS);
    flaky_set_size(size - BLOCK_BYTES);
    assert_fault(try_to_open(), FAULT_DAMAGED);
    flaky_set_size(size + BLOCK_BYTES);
    salvage();
    assert_holds_only(&toy, 1);
}

static void the_log_proves_a_delete_whose_pages_were_never_punched(void **state)
{
    struct toy kept = store(1, 2), deleted = store(2, 4);
    reopen();
    flaky_cut_power_after(3); /* its record, the flush and the mark */
    assert_done(delete_toy(&deleted));
    kill_pack();
    lose_first_blocks(HEADER_BLOCKS);
    salvage();
    assert_holds_only(&kept, 1);
}

static void the_rest_of_a_log_counts_only_if_it_is_of_the_last_epoch(void **state)
{
    struct toy toys[] = {store(1, 2), store(2, 2)};
    force_checkpoint(&toys[0]); /* which leaves older editions far into the log */
    assert_done(rewrite_toy(&toys[0]));
    close_pack();
    lose_first_blocks(HEADER_BLOCKS + 8);
    salvage();
    assert_holds_only(toys, 2);

    store(3, 2); /* whose record is to be lost */
    assert_done(rewrite_toy(&toys[1]));
    kill_pack();
    lose_first_blocks(HEADER_BLOCKS + 1);
    salvage();
    assert_holds_only(toys, 2);
}

static void an_unfinished_store_stays_out_though_its_entries_were_saved(void **state)
{
    struct toy toy = store(1, 2);
    begin_store(2, 40);
    force_checkpoint(&toy);
    begin_store(3, 40);
    kill_pack();
    lose_first_blocks(HEADER_BLOCKS);
    salvage();
    assert_holds_only(&toy, 1);
}

static void every_page_of_a_damaged_file_is_kept(void **state)
{
    struct toy toy = store(1, 4 * ENTRIES_PER_BLOCK);
    const struct model *model = pack->model;
    off_t nameless_at = pack_data_at(model, ENTRIES_PER_BLOCK + 50);
    uint8_t before[PAGE_BYTES], after[PAGE_BYTES];
    host->read(0, before, sizeof before, nameless_at);
    reopen();
    kill_pack();
    overwrite(pack_data_at(model, toy.first), BLOCK_BYTES, false);
    overwrite(pack_data_at(model, toy.first + 10), BLOCK_BYTES, true);
    overwrite(pack_table_at(1), BLOCK_BYTES, false);
    lose_first_blocks(HEADER_BLOCKS);
    salvage();
    assert_int_equal(live_sectors(pack), toy.pages);
    uint32_t sound = 0;
    struct image page;
    for (uint32_t sector = toy.first; sector < toy.first + toy.pages; sector++)
        sound += sector_read_intact(pack, sector, &page, &test_error) &&
                 !is_all_zeros(page.data, PAGE_BYTES);
    assert_int_equal(sound, toy.pages - 4 - ENTRIES_PER_BLOCK);
    host->read(0, after, sizeof after, nameless_at);
    assert_memory_equal(before, after, PAGE_BYTES);
}

static void a_salvage_that_cannot_read_everything_decides_nothing(void **state)
{
    struct toy toy = store(1, 2);
    off_t at = pack_data_at(pack->model, toy.first);
    close_pack();
    lose_first_blocks(HEADER_BLOCKS);
    flaky_fail_reads_of(at, 1);
    assert_fault(try_to_open(), FAULT_HOST);
    flaky_fail_reads_of(0, 0);
    salvage();
    assert_holds_only(&toy, 1);
}

static void a_salvage_survives_power_cuts_after_any_history(void **state)
{
    struct toy toys[20] = {0};
    for (uint32_t round = 0, serial = 1; round < 60; round++) {
        for (uint32_t steps = random_below(60); steps > 0; steps--) {
            struct toy *toy = &toys[random_below(COUNT_OF(toys))];
            if (toy->pages == 0)
                *toy = store(serial++, 1 + random_below(40));
            else if (random_below(3) > 0)
                assert_done(rewrite_toy(toy));
            else if (delete_toy(toy))
                toy->pages = 0;
            if (random_below(20) == 0)
                begin_store(serial++, 2 + random_below(40));
        }
        (random_below(3) ? kill_pack : close_pack)();
        lose_first_blocks(HEADER_BLOCKS);
        for (int cut = 0; cut < 2; cut++) {
            flaky_cut_power_after(random_below(30));
            try_to_open();
            close_pack();
            flaky_restore_power();
        }
        reopen();
        assert_holds_only(toys, COUNT_OF(toys));
    }
}

TEST_MAIN(TOY_PACK_TEST(a_closed_pack_comes_back_as_it_was),
          TOY_PACK_TEST(a_pack_opened_to_read_is_salvaged_in_memory_only),
          TOY_PACK_TEST(a_file_of_a_packs_size_is_not_taken_for_one),
          TOY_PACK_TEST(a_padded_copy_is_salvaged_and_a_short_one_is_not_taken_for_a_smaller_model),
          TOY_PACK_TEST(the_log_proves_a_delete_whose_pages_were_never_punched),
          TOY_PACK_TEST(the_rest_of_a_log_counts_only_if_it_is_of_the_last_epoch),
          TOY_PACK_TEST(an_unfinished_store_stays_out_though_its_entries_were_saved),
          TOY_PACK_TEST(every_page_of_a_damaged_file_is_kept),
          TOY_PACK_TEST(a_salvage_that_cannot_read_everything_decides_nothing),
          TOY_PACK_TEST(a_salvage_survives_power_cuts_after_any_history))

/* Cuts the power at every point of a workload, and often again during recovery. */
#include "support/flaky_host.h"
#include "support/support.h"
#include "support/toy_files.h"

enum { SLOTS = 48, MOST_AT_ONCE = 3 };

/* A slot with no pages holds no file. A change that was not acknowledged may go either way. */
static struct toy acknowledged[SLOTS], attempted[SLOTS];
static uint32_t last_serial;

static struct transaction *start_change(struct pack *pack, size_t slot, uint32_t most_pages)
{
    struct transaction *t = toy_begin(pack);
    struct toy *toy = &attempted[slot];
    bool started;
    if (toy->pages == 0) {
        *toy = (struct toy){.serial = ++last_serial,
                            .pages = most_pages / 2 + 1 + random_below(most_pages / 2)};
        started = toy_write(t, toy);
    } else if (random_below(3) > 0) {
        toy->edition++;
        started = toy_rewrite(t, toy);
    } else {
        started = transaction_free_file(t, toy->first, toy->serial, &test_error);
        toy->pages = 0;
    }
    if (!started)
        transaction_fail(t, &test_error);
    return t;
}

static bool do_group(struct pack *pack, uint32_t slots, uint32_t most_pages)
{
    struct outcome outcomes[MOST_AT_ONCE];
    size_t first = random_below(slots), count = 1 + random_below(MIN(MOST_AT_ONCE, slots));
    for (size_t i = 0; i < count; i++)
        toy_start_commit(start_change(pack, (first + i) % slots, most_pages), &outcomes[i]);
    struct transaction *abandoned = toy_begin(pack);
    toy_write(abandoned, &(struct toy){.serial = ++last_serial, .pages = 1});
    bool all = true;
    for (size_t i = 0; i < count; i++)
        if (toy_await(&outcomes[i]))
            acknowledged[(first + i) % slots] = attempted[(first + i) % slots];
        else
            all = false;
    transaction_discard(abandoned);
    return all;
}

static void verify(struct pack *pack)
{
    uint32_t pages = 0;
    for (size_t slot = 0; slot < SLOTS; slot++) {
        struct toy *old = &acknowledged[slot], *new = &attempted[slot];
        if (new->pages > 0 && toy_is_whole(pack, new))
            *old = *new;
        else if (new->pages == 0 && old->pages > 0 && !toy_is_whole(pack, old))
            old->pages = 0;
        assert_true(toy_is_whole(pack, old));
        *new = *old;
        pages += old->pages;
    }
    assert_int_equal(live_sectors(pack), pages);
    assert_int_equal(pack->counts.ecc_errors, 0);
}

static struct pack *recover(void)
{
    flaky_restore_power();
    flaky_cut_power_after(random_below(16));
    struct pack *pack = pack_open("pack", &test_error);
    if (pack)
        pack_close(pack);
    flaky_restore_power();
    assert_done(pack = pack_open("pack", &test_error));
    return pack;
}

/* One pack lives through all the cuts, so each recovery's result is the next workload's start. */
static void survive(unsigned cuts, unsigned stride, uint32_t slots, uint32_t most_pages)
{
    memset(acknowledged, 0, sizeof acknowledged);
    memset(attempted, 0, sizeof attempted);
    flaky_host_install();
    struct pack *pack;
    assert_done(pack_create("pack", model_named("t80"), &test_error));
    assert_done(pack = pack_open("pack", &test_error));
    for (unsigned cut = 0; cut < cuts; cut++) {
        flaky_cut_power_after(cut * stride);
        for (unsigned groups = cut % 3 ? 1000 : cut / 8;
             groups > 0 && do_group(pack, slots, most_pages);)
            groups--; /* a short run brings the cut into the closing checkpoint */
        pack_close(pack);
        pack = recover();
        verify(pack);
    }
    pack_close(pack);
    flaky_host_remove();
}

static void small_files_survive_every_cut(void **state)
{
    seed_random(1);
    survive(450, 1, SLOTS, 8);
}

static void files_that_span_checkpoints_survive(void **state)
{
    seed_random(2);
    survive(24, 1499, 2, 15000);
}

TEST_MAIN(cmocka_unit_test(small_files_survive_every_cut),
          cmocka_unit_test(files_that_span_checkpoints_survive))

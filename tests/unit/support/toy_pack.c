#include "toy_pack.h"

#include <limits.h>

struct pack *pack;

int toy_pack_set_up(void **state)
{
    seed_random(3);
    flaky_host_install();
    assert_done(pack_create(TOY_PACK_PATH, model_named("sa4004"), &test_error) && try_to_open());
    return 0;
}

int toy_pack_tear_down(void **state)
{
    close_pack();
    flaky_host_remove();
    return 0;
}

bool try_to_open(void)
{
    pack = pack_open(TOY_PACK_PATH, &test_error);
    return pack;
}

void close_pack(void)
{
    if (pack)
        pack_close(pack);
    pack = NULL;
}

void reopen(void)
{
    close_pack();
    assert_done(try_to_open());
}

void kill_pack(void)
{
    flaky_cut_power_after(0);
    close_pack();
    flaky_cut_power_after(UINT_MAX);
}

bool try_to_store(struct toy *toy)
{
    struct transaction *t = toy_begin(pack);
    toy_write(t, toy); /* if it fails, so does the commit */
    return toy_commit(t);
}

struct toy store(uint32_t serial, uint32_t pages)
{
    struct toy toy = {.serial = serial, .pages = pages};
    assert_done(try_to_store(&toy));
    return toy;
}

bool rewrite_toy(struct toy *toy)
{
    struct toy next = *toy;
    next.edition++;
    struct transaction *t = toy_begin(pack);
    if (!toy_rewrite(t, &next))
        transaction_fail(t, &test_error);
    if (!toy_commit(t))
        return false;
    *toy = next;
    return true;
}

bool delete_toy(const struct toy *toy)
{
    struct transaction *t = toy_begin(pack);
    if (!transaction_free_file(t, toy->first, toy->serial, &test_error))
        transaction_fail(t, &test_error);
    return toy_commit(t);
}

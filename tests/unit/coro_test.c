/* Coroutines keep what is on their stacks, though the memory below that is given back. */
#include "base/coro.h"
#include "support/support.h"

enum { SLEEPERS = 200 };

static struct waiters alarm_bell, all_done;
static unsigned intact, finished;

static MAY_YIELD bool sleep_at_depth(unsigned depth)
{
    volatile uint8_t frame[97];
    for (size_t i = 0; i < sizeof frame; i++)
        frame[i] = (uint8_t)(depth + i + 1);
    bool is_intact = true;
    if (depth > 0)
        is_intact = sleep_at_depth(depth - 1);
    else
        waiters_wait(&alarm_bell);
    for (size_t i = 0; i < sizeof frame; i++)
        is_intact &= frame[i] == (uint8_t)(depth + i + 1);
    return is_intact;
}

static MAY_YIELD void sleeper(void *argument)
{
    static unsigned depth;
    intact += sleep_at_depth(depth++);
    finished++;
    waiters_wake(&all_done);
}

static void many_idle_stacks_come_back_as_they_were(void **state)
{
    for (unsigned i = 0; i < SLEEPERS; i++)
        coro_spawn(sleeper, NULL);
    coro_sleep(MILLISECONDS(120));
    coro_yield(); /* which is when they are found to be idle */
    waiters_wake(&alarm_bell);
    while (finished < SLEEPERS)
        waiters_wait(&all_done);
    assert_int_equal(intact, SLEEPERS);
}

TEST_MAIN(cmocka_unit_test(many_idle_stacks_come_back_as_they_were))

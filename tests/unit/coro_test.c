/* Coroutines keep what is on their stacks, though the memory below that is given back. */
#include "base/coro.h"
#include "support/support.h"

#include <alloca.h>

enum { SLEEPERS = 200 };

static struct waiters alarm_bell, all_done;
static unsigned intact, finished;

/* Each has a frame of another size, so that they stop all over a page. */
static MAY_YIELD bool sleep_at_depth(unsigned depth)
{
    size_t size = 1 + (size_t)depth * 97;
    volatile uint8_t *frame = alloca(size);
    for (size_t i = 0; i < size; i++)
        frame[i] = (uint8_t)(depth + i + 1);
    waiters_wait(&alarm_bell);
    bool is_intact = true;
    for (size_t i = 0; i < size; i++)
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

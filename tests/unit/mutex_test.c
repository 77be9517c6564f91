/* A mutex has one holder at a time, and those who wait for it get it in the order that they came.
 */
#include "support/support.h"

enum { COUNT = 50 };

static struct mutex mutex;
static struct waiters changed;
static unsigned arrived, served, holders, misplaced;

static MAY_YIELD void take_a_turn(void *argument)
{
    unsigned place = arrived++;
    waiters_wake(&changed);
    mutex_lock(&mutex);
    misplaced += place != served || holders++ > 0;
    if (random_below(2))
        coro_yield();
    holders--;
    served++;
    mutex_unlock(&mutex);
    if (random_below(2)) { /* before the next has run, which must then wait again */
        mutex_lock(&mutex);
        misplaced += holders++ > 0;
        coro_yield();
        holders--;
        mutex_unlock(&mutex);
    }
    waiters_wake(&changed);
}

static void waiters_keep_their_order_though_another_gets_in_first(void **state)
{
    seed_random(1);
    mutex_lock(&mutex);
    for (int i = 0; i < COUNT; i++)
        coro_spawn(take_a_turn, NULL);
    while (arrived < COUNT)
        waiters_wait(&changed);
    mutex_unlock(&mutex);
    while (served < COUNT || mutex.taken)
        waiters_wait(&changed);
    assert_int_equal(misplaced, 0);
}

TEST_MAIN(cmocka_unit_test(waiters_keep_their_order_though_another_gets_in_first))

/* Runs several copies of one coroutine, and waits for them all. */
#include "base/parallel.h"

#include "base/coro.h"

struct workers {
    void (*body)(void *);
    void *argument;
    unsigned working;
    struct waiters finished;
};

static MAY_YIELD void work(void *argument)
{
    struct workers *workers = argument;
    workers->body(workers->argument);
    if (--workers->working == 0)
        waiters_wake(&workers->finished);
}

void run_in_parallel(unsigned size, void (*body)(void *), void *argument)
{
    struct workers workers = {.body = body, .argument = argument, .working = size};
    for (unsigned i = 0; i < size; i++)
        coro_spawn(work, &workers);
    while (workers.working > 0)
        waiters_wait(&workers.finished);
}

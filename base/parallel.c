/* Runs several copies of one coroutine, and waits for them all. */
#include "base/parallel.h"

#include "base/coro.h"

struct crew {
    void (*body)(void *);
    void *argument;
    unsigned working;
    struct waiters finished;
};

static MAY_YIELD void work(void *argument)
{
    struct crew *crew = argument;
    crew->body(crew->argument);
    if (--crew->working == 0)
        waiters_wake(&crew->finished);
}

void crew_run(unsigned size, void (*body)(void *), void *argument)
{
    struct crew crew = {.body = body, .argument = argument, .working = size};
    for (unsigned i = 0; i < size; i++)
        coro_spawn(work, &crew);
    while (crew.working > 0)
        waiters_wait(&crew.finished);
}

/* Coroutines on the event loop. Waking one only queues it, so no call here runs other code. */
#pragma once

#include "base/clock.h"

void coro_spawn(void (*body)(void *), void *argument);

/* Runs the loop until `body` has returned. */
void coro_run_main(void (*body)(void *), void *argument);

/* Lets the loop poll and others run: long work calls this as it goes. */
MAY_YIELD void coro_yield(void);
MAY_YIELD void coro_sleep(micros interval);
MAY_YIELD bool coro_wait_fd(int fd, short events, micros deadline); /* false at the deadline */

/* Coroutines waiting for a condition, which each must test again on waking. Zero is empty. */
struct waiters {
    struct coro *first, *last;
};

MAY_YIELD void waiters_wait(struct waiters *waiters);
MAY_YIELD bool waiters_wait_until(struct waiters *waiters, micros deadline); /* false at it */
void waiters_wake(struct waiters *waiters);

/* A lock that may be held across a yield. Zero is unlocked. */
struct mutex {
    bool taken;
    struct waiters queue;
};

MAY_YIELD void mutex_lock(struct mutex *mutex);
void mutex_unlock(struct mutex *mutex);

/* Schedules coroutines on the event loop, and lets them wait for each other, a time or a
 * descriptor. */
#include "base/coro.h"

#include "base/fiber.h"
#include "base/log.h"
#include "base/loop.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/queue.h>

struct coro {
    struct fiber *fiber;
    struct event *wakeup; /* made active to resume it, or set as a timer */
    void (*body)(void *);
    void *argument;
    struct waiters *waiting_in;
    struct coro *next, *previous;
    bool finished, is_main;
    bool is_recent;
    TAILQ_ENTRY(coro) by_last_run;
    micros ran_at;
};

static struct coro *current;

/* Thousands of idle connections would each keep the stack that their deepest call touched. So all
 * but the last few to run give that up, once they have been still for a moment. */
enum { MOST_RECENT = 64 };
#define STILL_BEFORE_SHEDDING MILLISECONDS(100)

static TAILQ_HEAD(, coro) recent = TAILQ_HEAD_INITIALIZER(recent);
static size_t recent_count;

static void leave_recent(struct coro *coro)
{
    if (coro->is_recent) {
        TAILQ_REMOVE(&recent, coro, by_last_run);
        recent_count--;
    }
    coro->is_recent = false;
}

static void join_recent(struct coro *coro)
{
    TAILQ_INSERT_TAIL(&recent, coro, by_last_run);
    coro->is_recent = true;
    recent_count++;
    coro->ran_at = clock_monotonic();
    for (struct coro *oldest;
         recent_count > MOST_RECENT &&
         coro->ran_at - (oldest = TAILQ_FIRST(&recent))->ran_at >= STILL_BEFORE_SHEDDING;) {
        fiber_shed(oldest->fiber);
        leave_recent(oldest);
    }
}

static void run_body(void *argument)
{
    struct coro *coro = argument;
    coro->body(coro->argument);
    coro->finished = true;
}

static void resume(int fd, short what, void *argument)
{
    struct coro *coro = argument;
    current = coro;
    fiber_enter(coro->fiber);
    current = NULL;
    leave_recent(coro);
    if (!coro->finished) {
        join_recent(coro);
        return;
    }
    if (coro->is_main)
        loop_stop();
    event_free(coro->wakeup);
    fiber_free(coro->fiber);
    free(coro);
}

static void wake(struct coro *coro)
{
    timer_fire_soon(coro->wakeup);
}

static void spawn(void (*body)(void *), void *argument, bool is_main)
{
    struct coro *coro = allocate(sizeof *coro);
    *coro = (struct coro){.body = body, .argument = argument, .is_main = is_main};
    coro->fiber = fiber_new(run_body, coro);
    coro->wakeup = timer_new(resume, coro);
    wake(coro);
}

void coro_spawn(void (*body)(void *), void *argument)
{
    spawn(body, argument, false);
}

void coro_run_main(void (*body)(void *), void *argument)
{
    spawn(body, argument, true);
    loop_run();
}

static MAY_YIELD void suspend_until(micros deadline)
{
    struct coro *self = current;
    assert(self);
    if (deadline != NEVER)
        timer_set(self->wakeup, deadline);
    fiber_leave(self->fiber);
    if (deadline != NEVER)
        timer_set(self->wakeup, NEVER);
}

void coro_yield(void)
{
    suspend_until(0);
}

void coro_sleep(micros interval)
{
    suspend_until(clock_monotonic() + interval);
}

static void unlink_waiter(struct waiters *waiters, struct coro *coro)
{
    *(coro->previous ? &coro->previous->next : &waiters->first) = coro->next;
    *(coro->next ? &coro->next->previous : &waiters->last) = coro->previous;
    coro->waiting_in = NULL;
}

static void join_waiters(struct waiters *waiters, struct coro *self)
{
    assert(self);
    self->waiting_in = waiters;
    self->next = NULL;
    self->previous = waiters->last;
    *(waiters->last ? &waiters->last->next : &waiters->first) = self;
    waiters->last = self;
}

bool waiters_wait_until(struct waiters *waiters, micros deadline)
{
    struct coro *self = current;
    join_waiters(waiters, self);
    do /* the loop's clock is coarser than ours, so a timer can fire early */
        suspend_until(deadline);
    while (self->waiting_in && clock_monotonic() < deadline);
    if (!self->waiting_in)
        return true;
    unlink_waiter(waiters, self);
    return false;
}

void waiters_wait(struct waiters *waiters)
{
    waiters_wait_until(waiters, NEVER);
}

void waiters_wake(struct waiters *waiters)
{
    while (waiters->first) {
        wake(waiters->first);
        unlink_waiter(waiters, waiters->first);
    }
}

static void on_fd_ready(int fd, short what, void *waiters)
{
    waiters_wake(waiters);
}

bool coro_wait_fd(int fd, short events, micros deadline)
{
    struct waiters waiters = {0};
    struct event *event = event_new(loop_base(), fd, events, on_fd_ready, &waiters);
    if (!event || event_add(event, NULL) < 0)
        log_fatal("cannot wait for descriptor %d", fd);
    bool ready = waiters_wait_until(&waiters, deadline);
    event_free(event);
    return ready;
}

/* Only the first in the queue is woken, and it keeps its place until it has the mutex. Waking them
 * all would cost each turn as much as the queue is long. */
void mutex_lock(struct mutex *mutex)
{
    if (mutex->taken) {
        join_waiters(&mutex->queue, current);
        while (mutex->taken || mutex->queue.first != current)
            suspend_until(NEVER);
        unlink_waiter(&mutex->queue, current);
    }
    mutex->taken = true;
}

void mutex_unlock(struct mutex *mutex)
{
    mutex->taken = false;
    if (mutex->queue.first)
        wake(mutex->queue.first);
}

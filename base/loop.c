/* Makes the process's libevent loop, and its timers and other events. */
#include "base/loop.h"

#include "base/log.h"

static struct event_base *base;

struct event_base *loop_base(void)
{
    if (!base && !(base = event_base_new()))
        log_fatal("cannot create the event loop");
    return base;
}

void loop_run(void)
{
    if (event_base_loop(loop_base(), EVLOOP_NO_EXIT_ON_EMPTY) < 0)
        log_fatal("the event loop failed");
}

void loop_stop(void)
{
    event_base_loopbreak(loop_base());
}

static struct event *watch(int fd, short what, event_callback_fn callback, void *argument)
{
    struct event *event = event_new(loop_base(), fd, what, callback, argument);
    if (!event || (what && event_add(event, NULL) < 0))
        log_fatal("cannot add to the event loop");
    return event;
}

struct event *loop_on_readable(int fd, event_callback_fn callback, void *argument)
{
    return watch(fd, EV_READ | EV_PERSIST, callback, argument);
}

struct event *loop_on_signal(int number, event_callback_fn callback, void *argument)
{
    return watch(number, EV_SIGNAL | EV_PERSIST, callback, argument);
}

struct event *timer_new(event_callback_fn callback, void *argument)
{
    return watch(-1, 0, callback, argument);
}

void timer_fire_soon(struct event *timer)
{
    event_active(timer, EV_TIMEOUT, 0);
}

void timer_set(struct event *timer, micros deadline)
{
    if (deadline == NEVER) {
        event_del(timer);
        return;
    }
    micros now = clock_monotonic();
    micros wait = deadline > now ? deadline - now : 0;
    struct timeval interval = {(time_t)(wait / SECONDS(1)), (suseconds_t)(wait % SECONDS(1))};
    if (event_add(timer, &interval) < 0)
        log_fatal("cannot set a timer");
}

/* The process's one libevent loop. */
#pragma once

#include "base/clock.h"

#include <event2/event.h>

struct event_base *loop_base(void);
void loop_run(void); /* until loop_stop() */
void loop_stop(void);

/* Each returns an event that is already armed; event_free() ends it. */
struct event *loop_on_readable(int fd, event_callback_fn callback, void *argument);
struct event *loop_on_signal(int number, event_callback_fn callback, void *argument);

struct event *timer_new(event_callback_fn callback, void *argument);
void timer_fire_soon(struct event *timer);            /* after whatever is ready to run now */
void timer_set(struct event *timer, micros deadline); /* on clock_monotonic(); NEVER cancels */

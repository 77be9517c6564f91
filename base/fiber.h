/* Stack switching, and telling the sanitizers about it. Only coro.c uses this. */
#pragma once

struct fiber;

struct fiber *fiber_new(void (*body)(void *), void *argument);

/* Runs the fiber until it leaves or its body returns. Fibers do not nest. */
void fiber_enter(struct fiber *fiber);
void fiber_leave(struct fiber *fiber);

/* For one that has left: gives back the memory that its earlier, deeper calls touched. */
void fiber_shed(struct fiber *fiber);

/* A fiber may be freed only once its body has returned. */
void fiber_free(struct fiber *fiber);

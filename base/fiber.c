/* Switches between the stacks of coroutines. ucontext only starts a fiber. Later switches use
 * _longjmp, because swapcontext makes a system call each time. The fortified _longjmp would take a
 * change of stack for corruption. */
#undef _FORTIFY_SOURCE

#include "base/fiber.h"

#include "base/log.h"

#include <errno.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

#if HAS_SANITIZER
#include <sanitizer/common_interface_defs.h>
#include <unistd.h>
#define SWITCH_BEGIN __sanitizer_start_switch_fiber
#define SWITCH_END __sanitizer_finish_switch_fiber
#else
#define SWITCH_BEGIN(saved, stack, size) ((void)(saved), (void)(stack), (void)(size))
#define SWITCH_END(saved, stack, size) ((void)(saved), (void)(stack), (void)(size))
#endif

enum { GUARD_BYTES = 64 * 1024, STACK_BYTES = 192 * 1024 };

struct fiber {
    jmp_buf resume;
    char *mapping;       /* the guard, then the stack */
    const char *left_at; /* the frame from which it last switched away */
    void (*body)(void *);
    void *argument;
    bool started;
};

static jmp_buf main_resume;
static const void *main_stack;
static size_t main_stack_size;
static struct fiber *starting;

struct fiber *fiber_new(void (*body)(void *), void *argument)
{
    char *mapping = mmap(NULL, GUARD_BYTES + STACK_BYTES, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (mapping == MAP_FAILED || mprotect(mapping, GUARD_BYTES, PROT_NONE) < 0)
        log_fatal("cannot make a stack: %s", strerror(errno));
    struct fiber *fiber = allocate(sizeof *fiber);
    *fiber = (struct fiber){.mapping = mapping, .body = body, .argument = argument};
    return fiber;
}

static void run_body(void)
{
    SWITCH_END(NULL, &main_stack, &main_stack_size);
    starting->body(starting->argument);
    SWITCH_BEGIN(NULL, main_stack, main_stack_size);
    _longjmp(main_resume, 1);
}

static void start(struct fiber *fiber)
{
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack = (stack_t){.ss_sp = fiber->mapping + GUARD_BYTES, .ss_size = STACK_BYTES};
    makecontext(&context, run_body, 0);
    fiber->started = true;
    starting = fiber;
    setcontext(&context);
}

void fiber_enter(struct fiber *fiber)
{
    static void *sanitizer_state;
    if (_setjmp(main_resume) == 0) {
        SWITCH_BEGIN(&sanitizer_state, fiber->mapping + GUARD_BYTES, STACK_BYTES);
        if (!fiber->started)
            start(fiber);
        _longjmp(fiber->resume, 1);
    }
    SWITCH_END(sanitizer_state, NULL, NULL);
}

void fiber_leave(struct fiber *fiber)
{
    void *sanitizer_state = NULL;
    fiber->left_at = __builtin_frame_address(0);
    if (_setjmp(fiber->resume) == 0) {
        SWITCH_BEGIN(&sanitizer_state, main_stack, main_stack_size);
        _longjmp(main_resume, 1);
    }
    SWITCH_END(sanitizer_state, NULL, NULL);
}

void fiber_shed(struct fiber *fiber)
{
    enum { LAST_FRAME_BYTES = 1024 }; /* more than fiber_leave() has below its frame's address */
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t unused = (size_t)(fiber->left_at - LAST_FRAME_BYTES - fiber->mapping) / page * page;
    madvise(fiber->mapping, unused, MADV_DONTNEED);
}

void fiber_free(struct fiber *fiber)
{
    munmap(fiber->mapping, GUARD_BYTES + STACK_BYTES);
    free(fiber);
}

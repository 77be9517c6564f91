/* Runs slow calls on other threads while their coroutines wait. */
#include "base/worker.h"

#include "base/coro.h"
#include "base/log.h"
#include "base/loop.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>

enum { MOST_WORKERS = 8, WORKER_STACK_BYTES = 256 * 1024 };

struct worker {
    sem_t started; /* posted once work and argument are set */
    int done_fd;
    atomic_bool done;
    void (*work)(void *);
    void *argument;
    bool running, taken;
    struct waiters caller;
};

static struct worker workers[MOST_WORKERS];
static struct waiters waiting_for_worker;

static void *serve(void *argument)
{
    struct worker *worker = argument;
    for (;;) {
        if (sem_wait(&worker->started) < 0)
            continue;
        worker->work(worker->argument);
        atomic_store(&worker->done, true);
        eventfd_write(worker->done_fd, 1);
    }
    return NULL;
}

static void on_done(int fd, short what, void *argument)
{
    struct worker *worker = argument;
    eventfd_t count;
    eventfd_read(fd, &count);
    waiters_wake(&worker->caller);
}

static void start_thread(struct worker *worker)
{
    worker->done_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (worker->done_fd < 0 || sem_init(&worker->started, 0, 0) < 0)
        log_fatal("cannot prepare a thread: %s", strerror(errno));
    loop_on_readable(worker->done_fd, on_done, worker);

    sigset_t every_signal; /* signals are the loop's */
    sigfillset(&every_signal);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, WORKER_STACK_BYTES);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setsigmask_np(&attributes, &every_signal);
    pthread_t thread;
    int failure = pthread_create(&thread, &attributes, serve, worker);
    pthread_attr_destroy(&attributes);
    if (failure)
        log_fatal("cannot start a thread: %s", strerror(failure));
    worker->running = true;
}

static MAY_YIELD struct worker *take_worker(void)
{
    for (;; waiters_wait(&waiting_for_worker))
        for (size_t i = 0; i < MOST_WORKERS; i++)
            if (!workers[i].taken) {
                workers[i].taken = true;
                return &workers[i];
            }
}

static MAY_YIELD void run_and_release(struct worker *worker, void (*work)(void *), void *argument)
{
    worker->work = work;
    worker->argument = argument;
    atomic_store(&worker->done, false);
    sem_post(&worker->started);
    while (!atomic_load(&worker->done))
        waiters_wait(&worker->caller);
    worker->taken = false;
    waiters_wake(&waiting_for_worker);
}

void worker_run(void (*work)(void *), void *argument)
{
    struct worker *worker = take_worker();
    if (!worker->running)
        start_thread(worker);
    run_and_release(worker, work, argument);
}

void worker_run_on_each(void (*work)(void *), void *argument)
{
    for (struct worker *worker = workers; worker < workers + MOST_WORKERS && worker->running;
         worker++) {
        while (worker->taken)
            waiters_wait(&waiting_for_worker);
        worker->taken = true;
        run_and_release(worker, work, argument);
    }
}

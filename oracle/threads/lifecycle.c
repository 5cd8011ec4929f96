/* Making and ending schedulers and their threads. */
#include "oracle/threads/state.h"

#include <stdlib.h>
#include <string.h>

static void scheduled_main(void *argument)
{
    struct gcvet_thread *thread = argument;
    scheduler_become(thread);
    thread->body(thread->argument);
    scheduler_flush(thread->scheduler, thread, SIZE_MAX);
    thread->state = THREAD_ENDED;
}

static void *real_main(void *argument)
{
    struct gcvet_thread *thread = argument;
    scheduler_become(thread);
    thread->body(thread->argument);
    return NULL;
}

/* Puts `thread` where `old` is in the table. */
static bool replace_in_table(struct scheduler *scheduler, const struct gcvet_thread *old,
                             struct gcvet_thread *thread)
{
    pthread_mutex_lock(&scheduler->table_lock);
    size_t i = 0;
    while (i < MAX_THREADS && scheduler->table[i] != old)
        i++;
    if (i < MAX_THREADS)
        scheduler->table[i] = thread;
    pthread_mutex_unlock(&scheduler->table_lock);
    return i < MAX_THREADS;
}

static struct gcvet_thread *launch(struct scheduler *scheduler, void (*body)(void *argument),
                                   void *argument, bool driven)
{
    struct gcvet_thread *thread = must_calloc(1, sizeof *thread);
    *thread = (struct gcvet_thread){scheduler, body, argument, .driven = driven};
    if (!replace_in_table(scheduler, NULL, thread)) {
        free(thread);
        return NULL;
    }
    if (scheduler->kind == SCHEDULER_REAL) {
        if (pthread_create(&thread->real, NULL, real_main, thread) != 0)
            internal_error("cannot start a thread");
    } else {
        scheduler_flush(scheduler, NULL, SIZE_MAX); /* starting a thread synchronises with it */
        thread->context =
            context_create(scheduled_main, thread, scheduler->kind == SCHEDULER_BATON);
    }
    return thread;
}

struct gcvet_thread *scheduler_spawn(struct scheduler *scheduler, void (*body)(void *argument),
                                     void *argument)
{
    return launch(scheduler, body, argument, true);
}

static struct gcvet_thread *start(struct gcvet_threads *threads, void (*body)(void *argument),
                                  void *argument)
{
    return launch(CONTAINER_OF(threads, struct scheduler, threads), body, argument, false);
}

/*
 * The copies are kept until the scheduler goes. A library may know a thread by their addresses,
 * and whether malloc() gave a later thread the same ones would differ from run to run.
 */
static void keep_locals(struct gcvet_thread *thread)
{
    for (size_t i = 0; i < thread->locals.count; i++)
        ARRAY_PUSH(thread->scheduler->host.locals,
                   (struct local){NULL, thread->locals.items[i].copy});
    free(thread->locals.items);
}

static void discard(struct gcvet_thread *thread)
{
    if (thread->context)
        context_free(thread->context);
    else
        pthread_join(thread->real, NULL);
    keep_locals(thread);
    free(thread);
}

static void join(struct gcvet_threads *threads, struct gcvet_thread *thread)
{
    struct scheduler *scheduler = CONTAINER_OF(threads, struct scheduler, threads);
    while (!threads->real && thread->state != THREAD_ENDED && !scheduler->stopped)
        scheduled_hooks.yield();
    replace_in_table(scheduler, thread, NULL);
    discard(thread);
}

bool wants_real_threads(const struct gcvet_collector *collector, const uint64_t *options)
{
    const struct gcvet_option wanted = GCVET_THREADS_OPTION;
    for (size_t i = 0; collector->options && collector->options[i].name; i++) {
        const struct gcvet_option *option = &collector->options[i];
        if (strcmp(option->name, wanted.name) == 0 && option->choices &&
            strcmp(option->choices, wanted.choices) == 0)
            return options[i] != 0;
    }
    return false;
}

struct scheduler *scheduler_create(enum scheduler_kind kind)
{
    const bool is_real = kind == SCHEDULER_REAL;
    struct scheduler *scheduler = must_calloc(1, sizeof *scheduler);
    scheduler->threads = (struct gcvet_threads){
        sizeof scheduler->threads, is_real ? &real_hooks : &scheduled_hooks, is_real, start, join};
    scheduler->kind = kind;
    scheduler->turn_steps = 1;
    scheduler->host.scheduler = scheduler;
    pthread_mutex_init(&scheduler->table_lock, NULL);
    scheduler->outer = scheduler_become(&scheduler->host);
    return scheduler;
}

void scheduler_free(struct scheduler *scheduler)
{
    scheduler->stopped = true;
    for (size_t i = 0; i < MAX_THREADS; i++) {
        struct gcvet_thread *thread = scheduler->table[i];
        if (thread && replace_in_table(scheduler, thread, NULL))
            discard(thread);
    }
    for (size_t i = 0; i < scheduler->host.locals.count; i++)
        free(scheduler->host.locals.items[i].copy);
    free(scheduler->host.locals.items);
    pthread_mutex_destroy(&scheduler->table_lock);
    scheduler_become(scheduler->outer);
    free(scheduler);
}

void scheduler_watch(struct scheduler *scheduler,
                     void (*watcher)(void *context, const struct gcvet_access *access),
                     void *context)
{
    scheduler->watcher = watcher;
    scheduler->watcher_context = context;
}

struct gcvet_threads *scheduler_threads(struct scheduler *scheduler)
{
    return &scheduler->threads;
}

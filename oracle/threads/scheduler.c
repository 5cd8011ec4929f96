#include "oracle/threads/state.h"

#include <gcvet/detail/perform.h>

#include <sched.h>
#include <string.h>

enum {
    MAX_TURN_STEPS = 1024,
    /*
     * A loop that waits without gcvet_yield() shows itself by reading the same few addresses
     * again and again, or failing that by its length.
     */
    SPIN_READS = 256,
    SPIN_STEPS = 1 << 20
};

/* The hooks have no other way to learn who calls them. NULL on a thread unknown to gcvet. */
static _Thread_local struct gcvet_thread *self;

struct gcvet_thread *scheduler_become(struct gcvet_thread *thread)
{
    struct gcvet_thread *before = self;
    self = thread;
    return before;
}

void *scheduler_argument(void)
{
    return self && self->driven ? self->argument : NULL;
}

uint64_t scheduler_steps(const struct scheduler *scheduler)
{
    return scheduler->steps;
}

uint64_t scheduler_changes(const struct scheduler *scheduler)
{
    return scheduler->changes;
}

static bool is_host(const struct gcvet_thread *thread)
{
    return thread == &thread->scheduler->host;
}

/* The caller, if what it does now is scheduled. */
static struct gcvet_thread *scheduled_self(void)
{
    return self && self->scheduler->kind != SCHEDULER_REAL && !self->scheduler->held ? self : NULL;
}

/* ---- Switching ---- */

static void suspend(struct gcvet_thread *thread, enum thread_state state)
{
    thread->state = state;
    context_suspend(thread->context);
}

enum thread_state scheduler_run(struct gcvet_thread *thread, uint64_t steps)
{
    if (thread->state == THREAD_ENDED || thread->scheduler->stopped)
        return thread->state;
    struct gcvet_thread *caller = self;
    const bool held = scheduler_hold(thread->scheduler, false);
    thread->steps_left = steps;
    thread->has_yielded = false;
    self = thread;
    context_resume(thread->context);
    self = caller;
    scheduler_hold(thread->scheduler, held);
    return thread->state;
}

static bool is_own_and_live(const struct gcvet_thread *thread)
{
    return thread && !thread->driven && thread->state != THREAD_ENDED;
}

static struct gcvet_thread *own_thread(struct scheduler *scheduler, uint32_t index)
{
    struct gcvet_thread *own[MAX_THREADS];
    uint32_t count = 0;
    for (size_t i = 0; i < MAX_THREADS; i++) {
        if (is_own_and_live(scheduler->table[i]))
            own[count++] = scheduler->table[i];
    }
    return count > 0 ? own[index % count] : NULL;
}

static void run_due_plans(struct scheduler *scheduler)
{
    while (scheduler->plan_count > 0 && scheduler->plans[0].delay == 0) {
        const struct plan plan = scheduler->plans[0];
        memmove(scheduler->plans, scheduler->plans + 1, --scheduler->plan_count * sizeof plan);
        struct gcvet_thread *thread = own_thread(scheduler, plan.thread);
        if (thread)
            scheduler_run(thread, plan.steps);
    }
}

bool scheduler_plan(struct scheduler *scheduler, uint32_t thread, uint64_t steps, uint64_t delay)
{
    if (scheduler->kind == SCHEDULER_REAL)
        return true;
    struct gcvet_thread *own = own_thread(scheduler, thread);
    if (!own)
        return false;
    if (scheduler->plan_count == MAX_PLANS) {
        scheduler->plans[0].delay = 0;
        run_due_plans(scheduler);
    }
    if (delay == 0)
        scheduler_run(own, steps);
    else
        scheduler->plans[scheduler->plan_count++] = (struct plan){thread, steps, delay - 1};
    return true;
}

void scheduler_wait(struct scheduler *scheduler)
{
    scheduler_flush_all(scheduler);
    for (size_t i = 0; i < MAX_THREADS; i++) {
        if (is_own_and_live(scheduler->table[i]))
            scheduler_run(scheduler->table[i], scheduler->turn_steps);
    }
    scheduler_flush_all(scheduler);
    scheduler->turn_steps = min_u64(2 * scheduler->turn_steps, MAX_TURN_STEPS);
}

static void take_step(struct gcvet_thread *thread)
{
    struct scheduler *scheduler = thread->scheduler;
    if (is_host(thread)) {
        run_due_plans(scheduler);
        if (scheduler->plan_count > 0)
            scheduler->plans[0].delay--;
    } else {
        while (thread->steps_left == 0)
            suspend(thread, THREAD_PAUSED);
        thread->steps_left--;
    }
    scheduler->steps++;
}

void scheduler_step(void)
{
    struct gcvet_thread *thread = scheduled_self();
    if (thread) {
        thread->spin = (struct spin_detector){0};
        take_step(thread);
    }
}

void scheduler_idle(void)
{
    suspend(self, THREAD_IDLE);
}

void scheduler_stop(struct scheduler *scheduler)
{
    scheduler->stopped = true;
    if (!self || self->scheduler != scheduler || is_host(self))
        return;
    if (scheduler->kind == SCHEDULER_REAL)
        pthread_exit(NULL);
    suspend(self, THREAD_ENDED);
}

bool scheduler_hold(struct scheduler *scheduler, bool held)
{
    if (scheduler->kind == SCHEDULER_REAL)
        return false;
    const bool was_held = scheduler->held;
    scheduler->held = held;
    return was_held;
}

/* ---- The hooks ---- */

static void hook_yield(void)
{
    struct gcvet_thread *thread = self;
    if (!thread || thread->scheduler->kind == SCHEDULER_REAL) {
        if (thread && thread->scheduler->stopped)
            scheduler_stop(thread->scheduler);
        sched_yield();
        return;
    }
    thread->spin = (struct spin_detector){0};
    if (is_host(thread)) {
        scheduler_wait(thread->scheduler);
    } else if (thread->has_yielded) {
        suspend(thread, THREAD_WAITING);
    } else {
        /* It may be waiting only for a store that is still in a buffer. */
        thread->has_yielded = true;
        scheduler_flush_all(thread->scheduler);
    }
}

static bool is_spinning(struct spin_detector *spin, const volatile void *address, bool changed)
{
    bool repeated = false;
    for (size_t i = 0; i < SPIN_ADDRESSES; i++)
        repeated |= spin->recent[i] == address;
    spin->recent[spin->steps++ % SPIN_ADDRESSES] = address;
    spin->repeats = repeated && !changed ? spin->repeats + 1 : 0;
    return spin->repeats >= SPIN_READS || spin->steps >= SPIN_STEPS;
}

static uintptr_t hook_access(const struct gcvet_access *access)
{
    struct gcvet_thread *thread = scheduled_self();
    if (!thread) {
        if (self && access->kind != GCVET_ACCESS_LOAD)
            scheduler_flush_all(self->scheduler);
        return gcvet_perform(access);
    }
    struct scheduler *scheduler = thread->scheduler;
    if (access->kind != GCVET_ACCESS_INIT)
        take_step(thread);
    if (scheduler->watcher)
        scheduler->watcher(scheduler->watcher_context, access);
    bool changed = false;
    const uintptr_t result = buffers_access(&scheduler->buffers, thread, access, &changed);
    scheduler->changes += changed;
    if (changed && is_host(thread))
        scheduler->turn_steps = 1;
    if (is_spinning(&thread->spin, access->address, changed))
        hook_yield();
    return result;
}

static void *hook_local(void *variable, size_t bytes)
{
    struct gcvet_thread *thread = self;
    if (!thread || thread->scheduler->kind == SCHEDULER_REAL)
        return variable;
    for (size_t i = 0; i < thread->locals.count; i++) {
        if (thread->locals.items[i].variable == variable)
            return thread->locals.items[i].copy;
    }
    const struct local local = {variable, must_calloc(1, bytes)};
    ARRAY_PUSH(thread->locals, local);
    return local.copy;
}

const struct gcvet_hooks scheduled_hooks = {sizeof scheduled_hooks, hook_access, hook_yield,
                                            hook_local};
const struct gcvet_hooks real_hooks = {sizeof real_hooks, NULL, hook_yield, hook_local};

/* ---- Store buffers ---- */

/* Real threads have none, and threads unknown to gcvet run beside the others. */
static bool may_touch_buffers(const struct scheduler *scheduler)
{
    return self && scheduler->kind != SCHEDULER_REAL;
}

size_t scheduler_flush(struct scheduler *scheduler, const struct gcvet_thread *thread, size_t limit)
{
    return may_touch_buffers(scheduler)
               ? buffers_drain(&scheduler->buffers, thread ? thread : self, limit)
               : 0;
}

void scheduler_flush_all(struct scheduler *scheduler)
{
    if (may_touch_buffers(scheduler))
        scheduler->buffers.count = 0;
}

void scheduler_flush_range(struct scheduler *scheduler, const void *start, size_t bytes)
{
    if (may_touch_buffers(scheduler))
        buffers_drain_range(&scheduler->buffers, (uintptr_t)start, bytes);
}

size_t scheduler_buffered(const struct scheduler *scheduler, const struct gcvet_thread *thread)
{
    return buffers_waiting(&scheduler->buffers, thread);
}

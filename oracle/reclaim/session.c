/* The driver: hands each event to its thread, and lets threads run as the trace says. */
#include "oracle/reclaim/model.h"

#include "oracle/trace/options.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* Rounds in which every thread waits and none changes memory, before that is a deadlock. */
    MAX_IDLE_ROUNDS = 1000
};

bool reclaim_has_failed(struct reclaim_session *session)
{
    model_enter(session);
    const bool failed = session->failed;
    model_leave(session);
    return failed;
}

static void set_line(struct reclaim_session *session, uint32_t line)
{
    model_enter(session);
    if (!session->failed)
        session->run->outcome->line = line;
    model_leave(session);
}

static void skip(struct reclaim_session *session, const struct event *event, const char *reason)
{
    model_enter(session);
    if (!session->failed)
        run_skip(session->run, event, reason);
    model_leave(session);
}

/* For an event that is no action. An action notes itself, as it ends. */
static void note_run(struct reclaim_session *session, const struct event *event)
{
    model_enter(session);
    reach_use(&session->run->outcome->tally.reach, REPERTOIRE_EVENTS, event->op);
    model_leave(session);
}

/* Returns false if the event is not to be run. */
static bool begin_event(struct reclaim_session *session, const struct event *event)
{
    model_enter(session);
    const bool failed = session->failed;
    if (!failed) {
        struct outcome *outcome = session->run->outcome;
        outcome->line = event->line;
        outcome->pulse++;
        outcome->tally.events += !event->joined;
    }
    model_leave(session);
    if (!failed && event_lacks(event, session->features)) {
        skip(session, event, "the scheme lacks what it needs");
        return false;
    }
    return !failed;
}

static struct actor *actor_numbered(struct reclaim_session *session, int64_t index)
{
    if (!session->actors[index]) {
        struct actor *actor = must_calloc(1, sizeof *actor);
        actor->session = session;
        actor->index = (uint32_t)index;
        model_enter(session);
        session->actors[index] = actor;
        model_leave(session);
    }
    return session->actors[index];
}

static void spawn(struct actor *actor, void (*body)(void *argument))
{
    struct reclaim_session *session = actor->session;
    for (size_t i = 0; i < MAX_TRACE_THREADS; i++)
        session->actors_overlapped |= session->actors[i] && session->actors[i]->thread;
    actor->thread = scheduler_spawn(session->scheduler, body, actor);
    if (!actor->thread)
        internal_error("the scheme has started so many threads that the trace's do not fit");
}

static void join(struct actor *actor)
{
    struct gcvet_threads *threads = scheduler_threads(actor->session->scheduler);
    threads->join(threads, actor->thread);
    actor->thread = NULL;
}

static void plan_refusals(struct reclaim_session *session, int64_t request, int64_t times)
{
    model_enter(session);
    session->requests_until_refusal = (uint64_t)request;
    session->refusals = (uint64_t)times;
    model_leave(session);
}

static bool uses_queue(const struct event *event)
{
    return event->op == OP_ENQUEUE || event->op == OP_DEQUEUE;
}

/* ---- Scheduled threads ---- */

static void scheduled_actor(void *argument)
{
    struct actor *actor = argument;
    for (actor_perform(actor); actor->event.op != OP_EXIT && actor->event.op != OP_END;
         actor_perform(actor))
        scheduler_idle();
}

/* 0 steps means as many as the event takes. */
static void advance(struct actor *actor, int64_t steps)
{
    struct reclaim_session *session = actor->session;
    model_enter(session);
    change_arm(actor);
    model_leave(session);
    actor->state = scheduler_run(actor->thread, steps > 0 ? (uint64_t)steps : ALL_STEPS);
    if (reclaim_has_failed(session))
        return;
    model_enter(session);
    change_settle(actor);
    model_leave(session);
    if (actor->state == THREAD_ENDED) {
        join(actor);
        actor->state = THREAD_IDLE;
    } else if (actor->state == THREAD_WAITING) {
        scheduler_wait(session->scheduler);
    }
}

static void start(struct actor *actor, const struct event *event)
{
    actor->event = *event;
    if (!actor->thread)
        spawn(actor, scheduled_actor);
    advance(actor, event->operands[OPERAND_STEPS]);
}

static void apply_to_actor(struct actor *actor, const struct event *event)
{
    struct reclaim_session *session = actor->session;
    const int64_t count = event->operands[OPERAND_STEPS];
    if (event->op == OP_FLUSH) {
        note_run(session, event);
        if (actor->thread)
            scheduler_flush(session->scheduler, actor->thread,
                            count > 0 ? (size_t)count : SIZE_MAX);
    } else if (event->op == OP_RESUME) {
        if (actor->state == THREAD_IDLE) {
            skip(session, event, "the thread is not in the middle of an event");
        } else {
            note_run(session, event);
            advance(actor, count);
        }
    } else {
        if (actor->state != THREAD_IDLE)
            advance(actor, 0);
        if (uses_queue(event))
            queue_prepare(session);
        if (actor->state != THREAD_IDLE)
            skip(session, event, "the thread is waiting for another");
        else if (!reclaim_has_failed(session))
            start(actor, event);
    }
}

void reclaim_apply(struct reclaim_session *session, const struct event *event)
{
    const int64_t *operands = event->operands;
    if (!begin_event(session, event))
        return;
    switch (event->op) {
    case OP_FAIL:
        plan_refusals(session, operands[0], operands[1]);
        note_run(session, event);
        break;
    case OP_SCHEDULE:
        if (!scheduler_plan(session->scheduler, (uint32_t)operands[2], (uint64_t)operands[0], 0))
            skip(session, event, "the scheme has no thread of its own");
        else
            note_run(session, event);
        break;
    case OP_EXPECT_RECLAIMED:
    case OP_EXPECT_KEPT:
        model_enter(session);
        check_expectation(session, event);
        model_leave(session);
        break;
    default:
        apply_to_actor(actor_numbered(session, operands[OPERAND_THREAD]), event);
    }
}

static void report_deadlock(struct reclaim_session *session)
{
    model_enter(session);
    struct finding *finding = model_report(
        session, RULE_HANG, "deadlock", "every thread that has not ended is waiting for another");
    for (size_t i = 0; i < MAX_TRACE_THREADS; i++) {
        const struct actor *actor = session->actors[i];
        if (actor && actor->thread && actor->event.line > 0)
            finding_note(finding, "thread %zu waits in `%s`, from line %u", i,
                         event_spec(actor->event.op)->name, actor->event.line);
        else if (actor && actor->thread)
            finding_note(finding, "thread %zu waits as the run ends", i);
    }
    model_leave(session);
}

static void end_scheduled_actors(struct reclaim_session *session)
{
    const struct event exit_event = event_make(OP_EXIT);
    for (uint32_t idle_rounds = 0; idle_rounds < MAX_IDLE_ROUNDS; idle_rounds++) {
        const uint64_t changes = scheduler_changes(session->scheduler);
        bool any_left = false;
        for (size_t i = 0; i < MAX_TRACE_THREADS && !reclaim_has_failed(session); i++) {
            struct actor *actor = session->actors[i];
            if (!actor || !actor->thread)
                continue;
            set_line(session, actor->state == THREAD_IDLE ? 0 : actor->event.line);
            if (actor->state == THREAD_IDLE)
                start(actor, &exit_event);
            else
                advance(actor, 0);
            any_left |= actor->thread != NULL;
        }
        if (!any_left || reclaim_has_failed(session))
            return;
        /* A thread that gcvet cannot see may be about to end the wait. */
        if (scheduler_changes(session->scheduler) != changes ||
            promises(session, GCVET_HAS_HIDDEN_THREADS))
            idle_rounds = 0;
    }
    report_deadlock(session);
}

/* ---- Real threads ---- */

/* The events that belong to no thread go to the first. */
static uint32_t thread_of(const struct event *event)
{
    return is_action(event->op) ? (uint32_t)event->operands[OPERAND_THREAD] : 0;
}

static void real_actor(void *argument)
{
    struct actor *actor = argument;
    struct reclaim_session *session = actor->session;
    while (!atomic_load(&session->go))
        gcvet_yield();
    struct cursor cursor = {.trace = session->run->trace};
    for (const struct event *event = cursor_next(&cursor); event; event = cursor_next(&cursor)) {
        if (thread_of(event) != actor->index || !begin_event(session, event))
            continue;
        actor->event = *event;
        if (is_action(event->op)) {
            actor_perform(actor);
        } else if (event->op == OP_FAIL) {
            plan_refusals(session, event->operands[0], event->operands[1]);
            note_run(session, event);
        } else if (event->op >= OP_FIRST_TEXT_ONLY) {
            skip(session, event, "real threads keep no order in which to expect anything");
        }
    }
    actor->event = event_make(OP_EXIT);
    actor_perform(actor);
}

static void run_real_actors(struct reclaim_session *session)
{
    const struct trace *trace = session->run->trace;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        actor_numbered(session, thread_of(event));
        if (uses_queue(event))
            queue_prepare(session);
    }
    for (size_t i = 0; i < MAX_TRACE_THREADS; i++) {
        if (session->actors[i])
            spawn(session->actors[i], real_actor);
    }
    atomic_store(&session->go, true);
    for (size_t i = 0; i < MAX_TRACE_THREADS; i++) {
        if (session->actors[i])
            join(session->actors[i]);
    }
}

/* ---- Opening and closing ---- */

static rule_set rules_in_force(const struct reclaim_session *session)
{
    return RULE_BIT(RULE_PROTECTED_RECLAIMED) | RULE_BIT(RULE_DOUBLE_RECLAIM) |
           RULE_BIT(RULE_LIVE_RECLAIMED) | RULE_BIT(RULE_RETIRED_LEAKED) |
           RULE_BIT(RULE_MEMORY_ERROR) | RULE_BIT(RULE_WRONG_RESULT) | RULE_BIT(RULE_CONTRACT) |
           (session->scheme.bound || session->scheme.memory_bound ? RULE_BIT(RULE_UNBOUNDED_GARBAGE)
                                                                  : 0) |
           (session->scheme.promises & GCVET_HOLDERS_UNLIMITED ? RULE_BIT(RULE_FALSE_OOM) : 0);
}

static void free_session(struct reclaim_session *session)
{
    scheduler_free(session->scheduler);
    for (uint32_t i = 0; i < session->domain_count; i++) {
        if (session->domains[i].instance)
            session->scheme.abandon(session->domains[i].instance);
    }
    host_free_blocks(session);
    for (size_t i = 0; i < MAX_TRACE_THREADS; i++) {
        struct actor *actor = session->actors[i];
        for (size_t k = 0; actor && k < actor->blocks.count; k++)
            free(actor->blocks.items[k].holders);
        if (actor)
            free(actor->blocks.items);
        free(actor);
    }
    for (size_t i = 0; i < MAX_CHUNKS; i++)
        free(session->chunks[i]);
    free(session->structures.stack.items);
    free(session->structures.queue.items);
    pthread_mutex_destroy(&session->lock);
    pthread_mutex_destroy(&session->turn);
    free(session);
}

static bool create_domains(struct reclaim_session *session)
{
    const uint32_t count = promises(session, GCVET_HAS_DOMAINS) ? MAX_DOMAINS : 1;
    for (uint32_t i = 0; i < count; i++) {
        struct domain *domain = &session->domains[i];
        domain->session = session;
        domain->index = i;
        domain->usage.size = sizeof domain->usage;
        host_init(domain);
        if (!(domain->instance = session->scheme.create(&domain->host)))
            return false;
        session->domain_count++;
    }
    scheduler_flush_all(session->scheduler);
    return true;
}

struct reclaim_session *reclaim_open(const struct run *run)
{
    const struct gcvet_reclaimer *table = run->collector->reclaimer;
    struct reclaim_session *session = must_calloc(1, sizeof *session);
    session->run = run;
    session->features = reclaim_features(run->collector);
    memcpy(&session->scheme, table, min_u64(table->size, sizeof session->scheme));
    session->real = wants_real_threads(run->collector, run->options);
    session->shared = session->real || promises(session, GCVET_HAS_HIDDEN_THREADS);
    pthread_mutex_init(&session->lock, NULL);
    pthread_mutex_init(&session->turn, NULL);
    session->scheduler =
        scheduler_create(session->real                               ? SCHEDULER_REAL
                         : promises(session, GCVET_NEEDS_OS_THREADS) ? SCHEDULER_BATON
                                                                     : SCHEDULER_COROUTINES);
    scheduler_watch(session->scheduler, check_access, session);
    run->outcome->line = 0;
    run->outcome->rules |= rules_in_force(session);
    if (create_domains(session))
        return session;
    for (; session->domain_count > 0; session->domain_count--)
        session->scheme.destroy(session->domains[session->domain_count - 1].instance);
    run->outcome->create_failed = true;
    free_session(session);
    return NULL;
}

static void end_run(struct reclaim_session *session)
{
    set_line(session, 0);
    plan_refusals(session, 0, 0);
    if (!session->real)
        end_scheduled_actors(session);
    if (reclaim_has_failed(session))
        return;
    struct actor *actor = actor_numbered(session, 0);
    actor->event = event_make(OP_END);
    spawn(actor, scheduled_actor);
    if (session->real) {
        join(actor);
    } else {
        actor->state = THREAD_PAUSED;
        end_scheduled_actors(session);
    }
}

void reclaim_close(struct reclaim_session *session)
{
    end_run(session);
    /* A scheme that keeps state for OS threads, or has hidden ones, may yet use the session. */
    if (reclaim_has_failed(session) &&
        (!session->scheme.abandon ||
         promises(session, GCVET_NEEDS_OS_THREADS | GCVET_HAS_HIDDEN_THREADS))) {
        static struct reclaim_session *volatile left_behind;
        left_behind = session; /* so that it is no leak */
        left_behind->run->outcome->tainted = true;
        return;
    }
    free_session(session);
}

void reclaim_run(const struct run *run)
{
    struct reclaim_session *session = reclaim_open(run);
    if (!session)
        return;
    if (session->real) {
        run_real_actors(session);
    } else {
        struct cursor cursor = {.trace = run->trace};
        for (const struct event *event = cursor_next(&cursor);
             event && !reclaim_has_failed(session); event = cursor_next(&cursor)) {
            before_line(event->line);
            reclaim_apply(session, event);
        }
    }
    reclaim_close(session);
}

enum thread_state reclaim_thread_state(const struct reclaim_session *session, uint32_t thread)
{
    return session->actors[thread] ? session->actors[thread]->state : THREAD_IDLE;
}

size_t reclaim_buffered_stores(const struct reclaim_session *session, uint32_t thread)
{
    const struct actor *actor = session->actors[thread];
    return actor && actor->thread ? scheduler_buffered(session->scheduler, actor->thread) : 0;
}

uint64_t reclaim_steps(const struct reclaim_session *session)
{
    return scheduler_steps(session->scheduler);
}

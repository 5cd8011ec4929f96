/*
 * Schedules for reclamation schemes. A trace is a series of rounds, each in one of three styles:
 * whole events in turn, switches at random, or PCT.
 *
 * PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, 2010) always runs the thread of highest
 * priority, and drops that thread's priority at a few random steps. So it reaches bugs that need
 * one thread to stall at an exact step while the others do much.
 */
#include "fuzz/generate/reclaim.h"

#include "oracle/reclaim/reclaim.h"
#include "oracle/trace/options.h"

enum {
    MAX_CHANGE_POINTS = 4,
    MAX_REAL_EVENT_BITS = 13
};

struct generator {
    struct run *run;
    struct trace *trace;
    const struct limits *limits;
    struct reclaim_session *session;
    struct reclaim_mix mix;
    struct random random;
    uint32_t flush_odds; /* a thread's stores become visible after one event in so many; 0 never */
    bool schedules;      /* the scheme has threads of its own */
    uint64_t events_started;
};

static bool has_room(const struct generator *generator)
{
    return generator->trace->events.count + 4 <= MAX_GENERATED_EVENTS &&
           !reclaim_has_failed(generator->session);
}

static struct event *emit(struct generator *generator, struct event event)
{
    if (generator->limits->has_operands_left_out)
        limits_conform(generator->limits, ALL_FEATURES, &event); /* none has a choice of words */
    trace_append(generator->trace, event);
    struct event *added = &generator->trace->events.items[generator->trace->events.count - 1];
    reclaim_apply(generator->session, added);
    return added;
}

static enum thread_state state_of(const struct generator *generator, uint32_t thread)
{
    return reclaim_thread_state(generator->session, thread);
}

static void emit_asides(struct generator *generator, uint32_t thread)
{
    struct random *random = &generator->random;
    const size_t buffered = reclaim_buffered_stores(generator->session, thread);
    if (buffered > 0 && generator->flush_odds > 0 && random_one_in(random, generator->flush_odds)) {
        struct event flush = event_make(OP_FLUSH);
        flush.operands[OPERAND_THREAD] = thread;
        flush.operands[OPERAND_STEPS] = random_below(random, (uint32_t)buffered);
        emit(generator, flush);
    }
    if (generator->schedules && random_one_in(random, 4)) {
        struct event schedule = event_make(OP_SCHEDULE);
        schedule.operands[0] = random_scale(random, 6);
        schedule.operands[2] = random_below(random, MAX_DOMAINS);
        emit(generator, schedule);
    }
}

/* Gives the thread up to so many steps (0 for any number) of its event, or else of a new one. */
static void run_thread(struct generator *generator, uint32_t thread, uint32_t steps)
{
    struct event event = event_make(OP_RESUME);
    event.operands[OPERAND_THREAD] = thread;
    if (state_of(generator, thread) == THREAD_IDLE) {
        generator->events_started++;
        if (!reclaim_mix_next(&generator->mix, thread, &event))
            return;
    } else if (generator->limits->without_event[OP_RESUME]) {
        return;
    }
    if (event.op == OP_FAIL) {
        emit(generator, event);
        return;
    }
    event.operands[OPERAND_STEPS] = steps;
    struct event *added = emit(generator, event);
    if (state_of(generator, thread) == THREAD_IDLE)
        added->operands[OPERAND_STEPS] = 0; /* which is the same, and easier to read */
    emit_asides(generator, thread);
}

/* One turn in `pause_odds` is cut short; none if that is 0. */
static void random_round(struct generator *generator, uint32_t pause_odds)
{
    struct random *random = &generator->random;
    const uint32_t step_bits = random_between(random, 1, 6);
    for (uint32_t turns = 2 + random_scale(random, 5); turns > 0 && has_room(generator); turns--) {
        const uint32_t thread = random_below(random, generator->mix.threads);
        const bool pauses = pause_odds > 0 && random_one_in(random, pause_odds);
        run_thread(generator, thread, pauses ? random_scale(random, step_bits) : 0);
    }
}

struct contender {
    int64_t priority;
    uint32_t events_left;
};

/* Returns the number of threads if none has anything to do. */
static uint32_t highest_priority(const struct generator *generator,
                                 const struct contender *contenders)
{
    const uint32_t count = generator->mix.threads;
    uint32_t best = count;
    for (uint32_t i = 0; i < count; i++) {
        if ((contenders[i].events_left > 0 || state_of(generator, i) != THREAD_IDLE) &&
            (best == count || contenders[i].priority > contenders[best].priority))
            best = i;
    }
    return best;
}

/* The steps from `now` to the next change point, or 0 if none is left. */
static uint32_t steps_to_change(const uint64_t *points, uint32_t count, uint64_t now)
{
    uint64_t nearest = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (points[i] > now && (nearest == 0 || points[i] - now < nearest))
            nearest = points[i] - now;
    }
    return (uint32_t)nearest;
}

static void pct_round(struct generator *generator)
{
    struct random *random = &generator->random;
    struct contender contenders[MAX_TRACE_THREADS] = {0};
    uint32_t events = 0;
    for (uint32_t i = 0; i < generator->mix.threads; i++) {
        contenders[i] =
            (struct contender){random_below(random, INT32_MAX), random_scale(random, 3)};
        events += contenders[i].events_left;
    }
    const uint64_t start = reclaim_steps(generator->session);
    const uint64_t steps_per_event = min_u64((start + 12) / (generator->events_started + 1), 64);
    uint64_t points[MAX_CHANGE_POINTS];
    const uint32_t point_count = random_between(random, 1, MAX_CHANGE_POINTS);
    for (uint32_t i = 0; i < point_count; i++)
        points[i] = start + 1 + random_below(random, events * (uint32_t)steps_per_event);

    int64_t lowest = 0;
    /* A thread may be waiting for a section that no event of this round will end. */
    for (uint32_t turns = 2 * events + 16; turns > 0 && has_room(generator); turns--) {
        const uint32_t thread = highest_priority(generator, contenders);
        if (thread == generator->mix.threads)
            break;
        const uint64_t before = reclaim_steps(generator->session);
        const uint32_t steps = steps_to_change(points, point_count, before);
        contenders[thread].events_left -= state_of(generator, thread) == THREAD_IDLE;
        run_thread(generator, thread, steps);
        if (state_of(generator, thread) != THREAD_IDLE ||
            (steps > 0 && reclaim_steps(generator->session) >= before + steps))
            contenders[thread].priority = --lowest;
    }
}

static void generate_scheduled(struct generator *generator)
{
    struct random *random = &generator->random;
    generator->session = reclaim_open(generator->run);
    if (!generator->session)
        return;
    if (!generator->limits->without_event[OP_FLUSH] && random_one_in(random, 2))
        generator->flush_odds = random_scale(random, 3);
    const bool whole = generator->limits->without_event[OP_RESUME] || random_one_in(random, 10);
    for (uint32_t rounds = 1 + random_scale(random, 3); rounds > 0 && has_room(generator);
         rounds--) {
        if (whole || random_one_in(random, 6))
            random_round(generator, 0);
        else if (random_one_in(random, 2))
            random_round(generator, random_scale(random, 2));
        else
            pct_round(generator);
    }
    reclaim_close(generator->session);
}

/* Real threads run their events all at once, so the whole trace is made first. */
static void generate_real(struct generator *generator)
{
    struct random *random = &generator->random;
    for (uint32_t left = 256 + random_scale(random, MAX_REAL_EVENT_BITS); left > 0; left--) {
        struct event event;
        if (reclaim_mix_next(&generator->mix, random_below(random, generator->mix.threads), &event))
            trace_append(generator->trace, event);
    }
    reclaim_run(generator->run);
}

void generate_reclaim_events(struct run *run, struct trace *trace, const struct limits *limits,
                             struct random random)
{
    const feature_set features = reclaim_features(run->collector) & ~limits->without_features;
    const struct random for_mix = {random_next(&random)};
    struct generator generator = {
        .run = run,
        .trace = trace,
        .limits = limits,
        .mix = reclaim_mix_choose(features, limits, for_mix),
        .random = random,
        .schedules = features & FEATURE_BIT(FEATURE_THREADS) && !limits->without_event[OP_SCHEDULE],
    };
    if (wants_real_threads(run->collector, run->options))
        generate_real(&generator);
    else
        generate_scheduled(&generator);
}

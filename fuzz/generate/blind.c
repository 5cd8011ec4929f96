#include "fuzz/generate/blind.h"

#include "fuzz/generate/probe.h"
#include "fuzz/generate/reclaim.h"
#include "fuzz/generate/stand_in.h"
#include "oracle/reclaim/reclaim.h"

enum {
    MAX_NAMES = UINT8_MAX + 1
};

struct portrait portrait_of(const struct subject *subject, const struct limits *limits)
{
    const struct gcvet_collector *collector = &subject->table;
    struct portrait portrait = {
        .features = subject->features & ~limits->without_features,
        .representation_count = name_count(collector->representations),
        .path_count = name_count(collector->store_paths),
        .mode_count = name_count(collector->modes),
        .option_count = option_count(collector),
        .room = room_of(collector),
        .limits = *limits,
    };
    for (uint32_t i = 0; i < portrait.option_count; i++) {
        portrait.fuzz_value_counts[i] = word_count(collector->options[i].fuzz);
        portrait.has_choices[i] = collector->options[i].choices != NULL;
    }
    portrait.limits.without_features = ~portrait.features;
    portrait.limits.fixed.count = 0;
    return portrait;
}

static const char *const *last_names(const char *const *names, uint32_t count)
{
    return names + MAX_NAMES - min_u64(count, MAX_NAMES);
}

/* The stand-in, with as many choices as the portrait has. It borrows `names`. */
static struct gcvet_collector likeness(const struct portrait *portrait,
                                       const char *names[MAX_NAMES + 1])
{
    for (size_t i = 0; i <= MAX_NAMES; i++)
        names[i] = i < MAX_NAMES ? "" : NULL;
    struct gcvet_collector collector = stand_in;
    collector.representations = last_names(names, portrait->representation_count);
    collector.store_paths = last_names(names, portrait->path_count);
    collector.modes = last_names(names, portrait->mode_count);
    if (portrait->features & FEATURE_BIT(FEATURE_THREADS))
        collector.promises |= GCVET_HAS_THREADS;
    return collector;
}

void improvise_large_heap(struct trace *trace, const struct portrait *portrait,
                          struct random *random, uint64_t effort)
{
    const char *names[MAX_NAMES + 1];
    const struct gcvet_collector collector = likeness(portrait, names);
    probe_sketch(trace, &collector, &portrait->limits, random, effort);
}

void improvise_heap(struct trace *trace, const struct portrait *portrait, struct random *random)
{
    const char *names[MAX_NAMES + 1];
    const struct gcvet_collector collector = likeness(portrait, names);
    struct outcome outcome = {0};
    struct run run = {.collector = &collector, .outcome = &outcome};
    struct limits limits = portrait->limits;
    limits.without_large = true;
    generate_heap(&run, trace, &limits, random_next(random));
}

/* Nothing tells when a paused event ends, so it is resumed to its end before the thread's next. */
void improvise_reclaim(struct trace *trace, const struct portrait *portrait, struct random *random)
{
    struct reclaim_mix mix = reclaim_mix_choose(portrait->features, &portrait->limits,
                                                (struct random){random_next(random)});
    const uint32_t pause_odds = random_scale(random, 3);
    const uint32_t step_bits = random_between(random, 2, 6);
    bool paused[MAX_TRACE_THREADS] = {false};
    trace->events.count = 0;
    for (uint32_t turns = 8 + random_scale(random, 7); turns > 0; turns--) {
        const uint32_t thread = random_below(random, mix.threads);
        if (paused[thread] && !random_one_in(random, 4))
            continue;
        struct event event = event_make(random_one_in(random, 4) ? OP_FLUSH : OP_RESUME);
        event.operands[OPERAND_THREAD] = thread;
        if (!paused[thread] && !reclaim_mix_next(&mix, thread, &event))
            continue;
        if (event.op != OP_FAIL && event.op != OP_FLUSH) {
            paused[thread] = random_one_in(random, pause_odds);
            event.operands[OPERAND_STEPS] = paused[thread] ? random_scale(random, step_bits) : 0;
        }
        trace_append(trace, event);
    }
}

#include "fuzz/generate/generate.h"

#include "fuzz/generate/heap.h"
#include "fuzz/generate/reclaim.h"
#include "oracle/support/clock.h"

enum {
    /* So few short traces mix large objects with all the other events. */
    LARGE_ONE_IN = 64,
    /* In a stress mode, or with a slow type, one event that builds much could take minutes. */
    MOST_REMOTE_EFFORT = 500000,
    MOST_REMOTE_SECONDS = 10
};

void draft_open(struct draft *draft)
{
    draft->input =
        (struct input){.trace.events = {.items = draft->events, .capacity = MAX_GENERATED_EVENTS},
                       .source = {.bytes = draft->source, .capacity = sizeof draft->source}};
}

struct room room_of(const struct gcvet_collector *collector)
{
    struct room room = {0};
    for (uint32_t i = 0; i < option_count(collector); i++) {
        const struct gcvet_option *option = &collector->options[i];
        const uint64_t usual = option_value(option, option->fallback);
        if (usual >= LEAST_SIZE_OPTION && usual > room.usual)
            room = (struct room){i, usual, option->max > 0 ? option->max : UINT64_MAX};
    }
    return room;
}

static bool varies(const struct gcvet_option *option, enum variety variety)
{
    return variety == VARY_ALL || (variety == VARY_ALL_BUT_SIZES &&
                                   option_value(option, option->fallback) < LEAST_SIZE_OPTION);
}

void draw_settings(struct run *run, struct trace *trace, const struct limits *limits,
                   struct random *random, enum variety variety)
{
    const struct gcvet_collector *collector = run->collector;
    struct error error;
    run->trace = trace;
    trace->events.count = trace->settings.count = 0;
    for (const struct gcvet_option *option = collector->options; option && option->name; option++) {
        const uint32_t count = word_count(option->fuzz);
        if (count > 0 && varies(option, variety))
            settings_put(&trace->settings, option->name,
                         word_at(option->fuzz, random_below(random, count)).text, 0, &error);
    }
    for (size_t i = 0; i < limits->fixed.count; i++)
        settings_put(&trace->settings, limits->fixed.items[i].key, limits->fixed.items[i].value, 0,
                     &error);
    if (!options_resolve(collector, &trace->settings, run->options, &error))
        internal_error("%s", error.message);
}

void generate_heap(struct run *run, struct trace *trace, const struct limits *limits, uint64_t seed)
{
    run->allowance.heap_bytes = limits_heap_bytes(limits);
    if (run->remote) {
        run->allowance.effort = MOST_REMOTE_EFFORT;
        run->allowance.deadline = seconds_now() + MOST_REMOTE_SECONDS;
    }
    struct random random = {mix64(seed)};
    const bool has_large_objects = !limits->without_large && mix64(~seed) % LARGE_ONE_IN == 0;
    draw_settings(run, trace, limits, &random, has_large_objects ? VARY_ALL_BUT_SIZES : VARY_ALL);
    generate_heap_events(run, trace, limits, random, has_large_objects);
}

void generate_reclaim(struct run *run, struct trace *trace, const struct limits *limits,
                      uint64_t seed)
{
    struct random random = {mix64(seed)};
    draw_settings(run, trace, limits, &random, VARY_ALL);
    generate_reclaim_events(run, trace, limits, random);
}

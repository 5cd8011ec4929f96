/*
 * What the oracle and the generator cost, on `copying`. Each figure is the best of several rounds
 * in processor time, and the rounds of the things compared take turns.
 */
#include "fuzz/generate/generate.h"
#include "oracle/heap/runner.h"
#include "oracle/support/clock.h"
#include "tests/bench/bare_loop.h"
#include "tests/bench/unchecked.h"

#include <stdio.h>
#include <stdlib.h>

extern const struct gcvet_collector gcvet_copying;

enum {
    ROUNDS = 5,
    TRACES = 2000,
    BARE_EVENTS = 1 << 23
};

struct workload {
    const char *name;
    struct limits limits;
    ARRAY(struct trace) traces;
    struct tally tally;
    uint64_t allocations;
    double fuzzing, checked, unchecked; /* seconds */
};

static void keep_best(double *best, double started_at)
{
    const double seconds = processor_seconds() - started_at;
    *best = *best == 0 || seconds < *best ? seconds : *best;
}

/* In the order that the oracle gave them out. The contract's `allocate` cannot be passed this. */
static ARRAY(gcvet_tag) tags;

static enum gcvet_status allocate_noting_tag(void *gc, const struct gcvet_shape *shape,
                                             gcvet_ref *object)
{
    ARRAY_PUSH(tags, shape->tag);
    return gcvet_copying.allocate(gc, shape, object);
}

/* Keeps the traces in which every event applies, since only the oracle can tell which do not. */
static void collect_traces(struct workload *w)
{
    struct trace trace = {0};
    struct gcvet_collector noting = gcvet_copying;
    noting.allocate = allocate_noting_tag;
    tags.count = 0;
    for (uint32_t op = OP_ROOTS; op <= OP_IMMORTAL; op++)
        w->limits.without_event[op] = true; /* the unchecked runner lacks these */
    for (uint64_t seed = 0; seed < TRACES; seed++) {
        struct outcome outcome = {0};
        struct run run = {.collector = &noting, .outcome = &outcome};
        const size_t tags_before = tags.count;
        generate_heap(&run, &trace, &w->limits, seed);
        if (outcome.tally.skipped == 0)
            ARRAY_PUSH(w->traces, trace_copy(&trace));
        else
            tags.count = tags_before;
        tally_add(&w->tally, &outcome.tally);
        for (size_t i = 0; i < trace.events.count; i++)
            w->allocations += event_id_count(&trace.events.items[i]);
    }
    trace_free(&trace);
}

static void time_fuzzing(struct workload *w)
{
    struct trace trace = {0};
    struct outcome outcome = {0};
    struct run run = {.collector = &gcvet_copying, .outcome = &outcome};
    const double started_at = processor_seconds();
    for (uint64_t seed = 0; seed < TRACES; seed++)
        generate_heap(&run, &trace, &w->limits, seed);
    keep_best(&w->fuzzing, started_at);
    trace_free(&trace);
}

static struct tally time_checked(struct workload *w)
{
    struct outcome outcome = {0};
    const double started_at = processor_seconds();
    for (size_t i = 0; i < w->traces.count; i++) {
        struct run run = {
            .collector = &gcvet_copying, .trace = &w->traces.items[i], .outcome = &outcome};
        struct error error;
        options_resolve(run.collector, &run.trace->settings, run.options, &error);
        heap_run(&run);
    }
    keep_best(&w->checked, started_at);
    if (outcome.finding.rule != RULE_NONE)
        internal_error("%s", outcome.finding.message);
    return outcome.tally;
}

static uint64_t time_unchecked(struct workload *w)
{
    uint64_t collections = 0;
    const gcvet_tag *next_tag = tags.items;
    const double started_at = processor_seconds();
    for (size_t i = 0; i < w->traces.count; i++) {
        const struct trace *trace = &w->traces.items[i];
        struct unchecked run;
        unchecked_open(&run, &gcvet_copying, &trace->settings);
        run.tags = next_tag;
        for (size_t k = 0; k < trace->events.count; k++)
            unchecked_apply(&run, &trace->events.items[k]);
        collections += run.collections;
        next_tag = run.tags;
        unchecked_close(&run);
    }
    keep_best(&w->unchecked, started_at);
    return collections;
}

static void measure(struct workload *w)
{
    double bare = 0;
    struct tally checked = {0};
    collect_traces(w);
    for (int round = 0; round < ROUNDS; round++) {
        const double started_at = processor_seconds();
        bare_loop(BARE_EVENTS, 1);
        keep_best(&bare, started_at);
        time_fuzzing(w);
        checked = time_checked(w);
        if (time_unchecked(w) != checked.collections)
            internal_error("the checked and unchecked runs did different work");
    }
    const double events = (double)w->tally.events;
    printf("| %s | %.2f | %.3f | %.1f | %.1f | %.2fx | %.1f | %.1f | 1/%.1f |\n", w->name,
           (double)w->allocations / events, (double)w->tally.collections / events,
           (double)checked.events / w->unchecked / 1e6, (double)checked.events / w->checked / 1e6,
           w->checked / w->unchecked, events / w->fuzzing / 1e6, BARE_EVENTS / bare / 1e6,
           BARE_EVENTS / bare / (events / w->fuzzing));
    for (size_t i = 0; i < w->traces.count; i++)
        trace_free(&w->traces.items[i]);
    free(w->traces.items);
}

int main(void)
{
    struct workload everything = {.name = "everything"};
    struct workload plain = {.name = "`new`, `store`, `load`"};
    struct error error;
    for (uint32_t op = 0; op < OP_LIMIT; op++)
        plain.limits.without_event[op] = op > OP_DROP;
    settings_put(&plain.limits.fixed, "stress", "0", 0, &error);
    settings_put(&plain.limits.fixed, "heap", "8K", 0, &error);

    puts(
        "| Events | Allocations an event | Collections an event | Unchecked | Checked | Oracle's "
        "cost | Fuzzing loop | Bare loop | Share of bare |\n|---|---|---|---|---|---|---|---|---|");
    measure(&everything);
    measure(&plain);
    puts("\nSpeeds are in millions of events a second.");
    return 0;
}

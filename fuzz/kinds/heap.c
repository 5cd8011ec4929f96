/* Collectors of a heap, which run traces of a mutator's events. */
#include "fuzz/contract/contract.h"
#include "fuzz/film/stage.h"
#include "fuzz/generate/blind.h"
#include "fuzz/generate/feedback.h"
#include "fuzz/generate/probe.h"
#include "fuzz/generate/recipes.h"
#include "fuzz/kinds/kinds.h"
#include "fuzz/shrink/shrink.h"
#include "oracle/heap/runner.h"
#include "oracle/heap/table.h"
#include "oracle/run/table.h"

static bool adopt(struct subject *subject, const void *exported, struct error *error)
{
    if (!table_adopt(&subject->table, exported, error) || !heap_check_table(&subject->table, error))
        return false;
    subject->features = heap_features(&subject->table);
    subject->runs_once = !subject->table.destroy;
    return true;
}

static void run(const struct task *task)
{
    const struct run run = task_run(task);
    heap_run(&run);
}

static void run_with_feedback(const struct task *task, uint8_t *states)
{
    const struct run run = task_run(task);
    heap_run_with_feedback(&run, states);
}

static struct run blank_run(const struct task *task)
{
    return (struct run){.collector = &task->subject->table,
                        .remote = task->subject->remote,
                        .outcome = task->outcome,
                        .listener = task->listener};
}

static void generate(const struct task *task, struct draft *draft, const struct limits *limits,
                     uint64_t seed)
{
    struct run run = blank_run(task);
    generate_heap(&run, &draft->input.trace, limits, seed);
}

static void probe(const struct task *task, struct draft *draft, const struct limits *limits,
                  const struct probe_order *order)
{
    struct run run = blank_run(task);
    probe_heap(&run, &draft->input.trace, limits, order);
}

/* An `expect` line is written for a collector that frees all garbage at once. */
static bool is_meant_for(const struct subject *subject, const struct input *input)
{
    for (size_t i = 0; i < input->trace.events.count; i++) {
        if (event_is_expectation(&input->trace.events.items[i]))
            return subject_is_plainly_exact(subject);
    }
    return true;
}

const struct kind heap_kind = {
    .title = "a collector of a heap",
    .format = &trace_format,
    .symbol = COLLECTOR_SYMBOL,
    .adopt = adopt,
    .run = run,
    .generate = generate,
    .shrink = shrink_trace,
    .stage = &heap_stage,
    .check_runs = 5000,
    .probe = probe,
    .quantity_count = RECIPE_COUNT,
    .make_plain = shrink_trace_plainly,
    .is_meant_for = is_meant_for,
    .check_contract = contract_check,
    .offer_more = contract_offer,
    .improvise = improvise_heap,
    .improvise_large = improvise_large_heap,
    .run_with_feedback = run_with_feedback,
    .collects_unasked = true,
    .has_lifetimes = true,
};

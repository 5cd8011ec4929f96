#include "oracle/heap/runner.h"

#include "oracle/heap/budget.h"
#include "oracle/heap/check.h"
#include "oracle/heap/distance.h"
#include "oracle/heap/expect.h"
#include "oracle/heap/growth.h"
#include "oracle/heap/pacing.h"
#include "oracle/heap/progress.h"
#include "oracle/threads/scheduler.h"
#include "oracle/trace/options.h"

#include <stdlib.h>

/* ---- The rules in force ---- */

static rule_set rule_if(bool in_force, enum rule rule)
{
    return in_force ? RULE_BIT(rule) : 0;
}

static rule_set rules_in_force(const struct heap_runner *runner)
{
    const struct gcvet_collector *collector = runner->instance.collector;
    const struct gcvet_terms *terms = &runner->instance.terms;
    const bool has_census = runner->instance.has_census;
    const bool exact = heap_promises(runner, GCVET_EXACT);
    const struct remote *remote = runner->run->remote;
    const bool weak = collector->weak_kinds != 0;
    const bool finalizes = collector->add_finalizer || collector->add_held_finalizer;
    return RULE_BIT(RULE_LIVE_RECLAIMED) | RULE_BIT(RULE_WRONG_EDGE) |
           RULE_BIT(RULE_CORRUPT_PAYLOAD) | RULE_BIT(RULE_CONTRACT) |
           rule_if(!runner->observation.uses_handles && !remote, RULE_SPLIT_IDENTITY) |
           rule_if(exact && has_census, RULE_GARBAGE_KEPT) |
           rule_if(weak, RULE_WEAK_CLEARED_EARLY) | rule_if(weak, RULE_WEAK_NOT_CLEARED) |
           rule_if(finalizes, RULE_FINALIZER_EARLY) | rule_if(finalizes, RULE_FINALIZER_REPEATED) |
           rule_if(finalizes && !remote, RULE_FINALIZER_MISSED) |
           rule_if(collector->pin || collector->allocate_immortal ||
                       !heap_promises(runner, GCVET_MOVING),
                   RULE_PINNED_MOVED) |
           rule_if(terms->capacity_bytes > 0, RULE_FALSE_OOM) |
           rule_if(terms->garbage_factor > 0 && has_census, RULE_UNBOUNDED_GARBAGE) |
           rule_if(terms->mutator_units > 0, RULE_UTILISATION_MISSED) |
           rule_if(heap_promises(runner, GCVET_REPORTS_RECLAIMED), RULE_DOUBLE_RECLAIM);
}

void heap_read_terms(struct heap_runner *runner)
{
    struct instance *instance = &runner->instance;
    instance->terms = (struct gcvet_terms){.promises = instance->collector->promises};
    if (instance->collector->terms)
        instance->collector->terms(instance->gc, &instance->terms);
    model_set_pins_keep(&runner->model, !heap_promises(runner, GCVET_PINS_DO_NOT_KEEP));
    budget_reset(runner);
    pacing_reset(runner);
    growth_reset(runner);
    runner->run->outcome->rules |= rules_in_force(runner);
}

/* ---- Opening and closing ---- */

static void stop_threads(struct instance *instance)
{
    if (instance->scheduler)
        scheduler_free(instance->scheduler);
    instance->scheduler = NULL;
}

static void free_runner(struct heap_runner *runner)
{
    stop_threads(&runner->instance);
    free(runner->instance.pacing.recent_work.items);
    observation_free(&runner->observation);
    free(runner->unchecked.lost_parts.items);
    worklist_free(&runner->check.worklist);
    free(runner->check.to_compare.items);
    free(runner->check.extents.items);
    map_free(&runner->watches.positions);
    free(runner->watches.list.items);
    free(runner->mutator.finalizing.items);
    free(runner->mutator.copies.items);
    free(runner->mutator.roots.places);
    free(runner->mutator.roots.values);
    model_free(&runner->model);
    free(runner);
}

/* All but `gc`, and what depends on that. */
static void prepare_instance(struct heap_runner *runner)
{
    const struct gcvet_collector *collector = runner->run->collector;
    struct instance *instance = &runner->instance;
    instance->collector = collector;
    instance->terms.promises = collector->promises;
    instance->representation_count = name_count(collector->representations);
    instance->path_count = name_count(collector->store_paths);
    instance->has_census =
        runner->observation.lists_survivors || (collector->promises & GCVET_REPORTS_RECLAIMED);
    host_connect(runner);
    if (collector->promises & GCVET_HAS_THREADS) {
        instance->has_real_threads = wants_real_threads(collector, runner->run->options);
        instance->scheduler =
            scheduler_create(instance->has_real_threads ? SCHEDULER_REAL : SCHEDULER_COROUTINES);
        instance->host.threads = scheduler_threads(instance->scheduler);
    }
}

static struct heap_runner *try_open(const struct run *run, uint32_t root_limit)
{
    struct heap_runner *runner = must_calloc(1, sizeof *runner);
    runner->run = run;
    runner->finding = &run->outcome->finding;
    runner->allowance.deadline = run->allowance.deadline;
    runner->allowance.effort = run->allowance.effort ? run->allowance.effort : UINT64_MAX;
    runner->allowance.heap_bytes =
        run->allowance.heap_bytes ? run->allowance.heap_bytes : UINT64_MAX;
    model_open(&runner->model, root_limit);
    runner->mutator.roots.places = must_calloc(root_limit, sizeof(struct real_root));
    runner->mutator.roots.values = must_calloc(root_limit, sizeof(gcvet_value));
    runner->mutator.frame.first_root = ROOT_FRAMES;
    ARRAY_RESERVE(runner->check.extents, 128);
    if (run->remote)
        observation_of_bulk(&runner->observation);
    else
        observation_of_plug_in(&runner->observation, run->collector, &runner->model);
    expect_prepare(runner);
    prepare_instance(runner);

    struct instance *instance = &runner->instance;
    run->outcome->line = run->outcome->body_line = 0;
    run->outcome->cut_short = false;
    progress_note(runner);
    instance->gc = run->remote
                       ? run->remote->create(run->remote, run, &instance->host, &runner->model)
                       : run->collector->create(&instance->host);
    if (!instance->gc) {
        free_runner(runner);
        return NULL;
    }
    observation_attach(&runner->observation, instance->gc, &runner->mutator.roots,
                       instance->scheduler);
    heap_read_terms(runner);
    return runner;
}

/*
 * An adapter may set up every root in `create`, so only a trace that needs more is given more. The
 * room is a power of two, so that a generator need not know all its `roots` events in advance.
 */
static uint32_t unnamed_root_room(const struct trace *trace)
{
    uint64_t room = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        if (event->op == OP_ROOTS)
            room = max_u64(room, max_u64((uint64_t)event->operands[0], LEAST_UNNAMED_ROOTS));
    }
    return room == 0 ? 0 : UINT32_C(1) << bit_length(room - 1);
}

/* A collector that cannot take so many roots still runs the trace, and skips those events. */
struct heap_runner *heap_open(const struct run *run)
{
    const uint32_t room = unnamed_root_room(run->trace);
    struct heap_runner *runner = try_open(run, ROOT_UNNAMED + room);
    if (!runner && room > 0 && !run_failed(run))
        runner = try_open(run, ROOT_UNNAMED);
    run->outcome->create_failed |= !runner && !(run->remote && run_failed(run));
    return runner;
}

void heap_close(struct heap_runner *runner)
{
    struct instance *instance = &runner->instance;
    const struct gcvet_collector *collector = instance->collector;
    struct outcome *outcome = runner->run->outcome;
    if (!outcome->cut_short && runner->run->remote)
        distance_finish(runner);
    else if (!outcome->cut_short)
        heap_check(runner);

    progress_note(runner);
    instance->is_closing = true;
    if (!heap_failed(runner)) {
        outcome->line = 0;
        if (collector->destroy)
            collector->destroy(instance->gc);
    } else if (collector->abandon) {
        stop_threads(instance);
        collector->abandon(instance->gc);
    } else {
        outcome->tainted = true;
    }
    free_runner(runner);
}

void heap_run(const struct run *run)
{
    struct heap_runner *runner = heap_open(run);
    if (!runner)
        return;
    struct cursor cursor = {.trace = run->trace};
    for (const struct event *event = NULL;
         !run_failed(run) && !run->outcome->cut_short && (event = cursor_next(&cursor));) {
        before_line(event->line);
        heap_apply(runner, event);
    }
    heap_close(runner);
}

/* ---- Looking on ---- */

const struct run *heap_run_of(const struct heap_runner *runner)
{
    return runner->run;
}

const struct model *heap_model(const struct heap_runner *runner)
{
    return &runner->model;
}

struct heap_status heap_status(const struct heap_runner *runner)
{
    const struct instance *instance = &runner->instance;
    return (struct heap_status){.promises = instance->terms.promises,
                                .mode = instance->mode,
                                .collection = instance->collection.kind,
                                .collecting = instance->collection.is_open,
                                .has_census = instance->has_census,
                                .denied_memory = runner->mutator.operation.denied,
                                .ran_finalizer = runner->mutator.operation.ran_finalizer};
}

const char *heap_lost_part(const struct heap_runner *runner, struct value object)
{
    for (size_t i = runner->unchecked.lost_parts.count; i-- > 0;) {
        if (runner->unchecked.lost_parts.items[i].object.bits == object.bits)
            return runner->unchecked.lost_parts.items[i].name;
    }
    return NULL;
}

uint64_t heap_effort(const struct heap_runner *runner)
{
    return runner->checked_effort + runner->unchecked.operations;
}

void heap_set_hooks(struct heap_runner *runner, struct model_hooks *hooks)
{
    runner->model.hooks = hooks;
}

void heap_mark_lower_bound(struct heap_runner *runner)
{
    const struct premises premises = check_premises(runner);
    bounds_clear(&runner->model);
    bounds_mark_must(&runner->model, &runner->check.worklist, &premises);
}

/* These findings can come from a callback in the middle of the collector's work. */
static bool is_mid_work(const struct heap_runner *runner)
{
    const rule_set untimely =
        RULE_BIT(RULE_DOUBLE_RECLAIM) | RULE_BIT(RULE_CONTRACT) | RULE_BIT(RULE_FINALIZER_REPEATED);
    const bool in_check = runner->check.actor != NULL;
    return runner->instance.is_closing || (!in_check && runner->mutator.operation.depth > 0 &&
                                           (untimely & RULE_BIT(runner->finding->rule)));
}

bool heap_photograph(struct heap_runner *runner, const struct model_object *const *objects,
                     size_t count, struct snapshot *snapshot)
{
    if (is_mid_work(runner))
        return false;
    /* After a finding, the picture is of the snapshot that showed it. */
    if (runner->run->remote && !heap_failed(runner))
        distance_look(runner, ON_DEMAND);
    const struct observation_scope scope = observation_begin(&runner->observation);
    observe_snapshot(&runner->observation, &runner->model, objects, count, snapshot);
    observation_end(&runner->observation, scope, heap_failed(runner));
    return true;
}

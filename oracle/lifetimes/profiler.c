#include "oracle/lifetimes/profiler.h"

#include "oracle/heap/runner.h"
#include "oracle/lifetimes/merlin.h"
#include "oracle/lifetimes/registry.h"
#include "oracle/trace/options.h"

#include <stdlib.h>
#include <string.h>

struct profiler {
    struct model_hooks hooks;
    struct run_listener listener;
    struct run_listener *callers_listener;
    const struct lifetime_plan *plan;
    struct lifetime_figures *figures;
    const struct run *run;
    struct heap_runner *runner;
    const struct model *model;
    bool has_census;
    uint32_t now;
    uint16_t class_index; /* of what the running event allocates */
    uint64_t heap_bytes;
    ARRAY(struct life) lives; /* beside the model's records, so memory follows the heap */
    struct merlin merlin;
    struct sampler *samplers; /* by class */
    struct random random;
    struct registry registry;
};

static struct profiler *profiler_of(struct model_hooks *hooks)
{
    return CONTAINER_OF(hooks, struct profiler, hooks);
}

static struct life *life_of(const struct profiler *profiler, const struct model_object *object)
{
    return &profiler->lives.items[model_record(profiler->model, object)];
}

/* What finalizers and the profiler allocate has no place in the trace's numbering. */
static bool is_the_traces(const struct model_object *object)
{
    return object->id < FIRST_INTERNAL_ID;
}

static void count_refusal(struct profiler *profiler)
{
    profiler->figures->refusals++;
    profiler->figures->gave_up |= profiler->plan->may_give_up &&
                                  profiler->figures->refusals > profiler->plan->refusals_expected;
}

static void count_life(const struct profiler *profiler, uint32_t id, const struct life *life)
{
    struct class_figures *figures = &profiler->figures->classes[life->class_index];
    const uint64_t events = profiler->figures->events;
    if (profiler->plan->exact) {
        lifetimes_count(&figures->exact, life, life->died, events);
        if (profiler->has_census)
            delays_count(&figures->until_reclaimed, life, life->reclaimed, events);
    }
    if (life->sampled) {
        lifetimes_count(&figures->observed, life, life->observed, events);
        delays_count(&figures->until_observed, life, life->observed, events);
    }
    if (profiler->plan->lives)
        profiler->plan->lives[id - 1] = *life;
}

/* ---- The hooks ---- */

static void on_born(struct model_hooks *hooks, const struct model_object *object,
                    const struct gcvet_view *view)
{
    struct profiler *profiler = profiler_of(hooks);
    struct run_cost *cost = &profiler->figures->cost;
    const uint64_t bytes = view->extent_bytes > 0 ? view->extent_bytes : object_charge(object);
    ARRAY_RESERVE(profiler->lives, profiler->model->records.count);
    struct life *life = life_of(profiler, object);
    *life = (struct life){.born = profiler->now,
                          .bytes = (uint32_t)min_u64(bytes, UINT32_MAX),
                          .class_index = profiler->class_index};
    profiler->figures->allocations += is_the_traces(object);
    cost->allocated_bytes += life->bytes;
    cost->ephemeron_bytes += registry_owns(object) ? life->bytes : 0;
    profiler->heap_bytes += life->bytes;
    cost->peak_bytes = max_u64(cost->peak_bytes, profiler->heap_bytes);
    if (profiler->plan->exact)
        merlin_born(&profiler->merlin, object);
}

static void mourn(struct profiler *profiler)
{
    if (profiler->registry.mourned_count > 0 && !run_failed(profiler->run))
        registry_sweep(&profiler->registry);
}

/* Not inlined, so that an allocation that is not sampled need save no registers. */
__attribute__((noinline)) static void watch(struct profiler *profiler, struct value object,
                                            int32_t root)
{
    if (profiler->model->roots[root].value.bits != object.bits) {
        profiler->figures->missed_samples++; /* a finalizer has taken its only root */
        return;
    }
    /* First, since it may be lost and counted before the registry returns. */
    profiler->lives.items[value_record(object)].sampled = true;
    if (registry_add(&profiler->registry, root, profiler->now))
        return;
    if (model_find(profiler->model, object))
        profiler->lives.items[value_record(object)].sampled = false;
    profiler->figures->missed_samples++;
    count_refusal(profiler);
}

static void on_allocated(struct model_hooks *hooks, struct value object, int32_t root)
{
    struct profiler *profiler = profiler_of(hooks);
    if (value_id(object) >= FIRST_INTERNAL_ID || run_failed(profiler->run) ||
        profiler->figures->gave_up)
        return;
    if (sampler_takes(&profiler->samplers[profiler->class_index], profiler->plan->rate,
                      &profiler->random))
        watch(profiler, object, root);
    mourn(profiler); /* one event may allocate more than the heap holds */
}

static void on_moved(struct model_hooks *hooks, const struct model_object *object)
{
    struct profiler *profiler = profiler_of(hooks);
    const struct life *life = life_of(profiler, object);
    profiler->figures->cost.copied_bytes += life->bytes;
    if (is_the_traces(object))
        profiler->figures->classes[life->class_index].copied_bytes += life->bytes;
}

static void on_losing(struct model_hooks *hooks, struct value object)
{
    merlin_losing(&profiler_of(hooks)->merlin, object);
}

static void on_putting(struct model_hooks *hooks, const struct model_object *holder,
                       struct value key, struct value value)
{
    merlin_putting(&profiler_of(hooks)->merlin, holder, key, value);
}

static void on_unregistering(struct model_hooks *hooks, struct value registry, struct value held)
{
    merlin_unregistering(&profiler_of(hooks)->merlin, registry, held);
}

static void on_reviving(struct model_hooks *hooks, struct value object)
{
    merlin_reviving(&profiler_of(hooks)->merlin, object);
}

static void on_marked(struct model_hooks *hooks)
{
    merlin_marked(&profiler_of(hooks)->merlin);
}

/* The check has seen that the collector cleared the real entry, which is how mourning shows. */
static void on_lapsing(struct model_hooks *hooks, const struct model_object *holder,
                       const struct entry *entry)
{
    struct profiler *profiler = profiler_of(hooks);
    if (registry_owns(holder)) {
        profiler->registry.mourned_count++;
        if (model_find(profiler->model, entry->key))
            profiler->lives.items[value_record(entry->key)].observed = profiler->now;
    } else if (profiler->plan->exact) {
        merlin_lapsing(&profiler->merlin, holder, entry);
    }
}

static void on_forgetting(struct model_hooks *hooks, const struct model_object *object)
{
    struct profiler *profiler = profiler_of(hooks);
    if (object->unborn)
        return;
    struct life *life = life_of(profiler, object);
    profiler->heap_bytes -= life->bytes;
    if (!profiler->plan->exact && !life->sampled)
        return;
    life->died = profiler->plan->exact ? merlin_forgetting(&profiler->merlin, object) : 0;
    life->reclaimed = profiler->has_census ? profiler->now : 0;
    if (is_the_traces(object))
        count_life(profiler, object->id, life);
}

static struct model_hooks hooks_for(const struct lifetime_plan *plan)
{
    struct model_hooks hooks = {
        .born = on_born, .moved = on_moved, .lapsing = on_lapsing, .forgetting = on_forgetting};
    if (plan->finalization)
        hooks.allocated = on_allocated;
    if (plan->exact) {
        hooks.losing = on_losing;
        hooks.putting = on_putting;
        hooks.unregistering = on_unregistering;
        hooks.reviving = on_reviving;
        hooks.marked = on_marked;
    }
    return hooks;
}

static void on_skipped(struct run_listener *listener, const struct event *event, const char *reason)
{
    struct profiler *profiler = CONTAINER_OF(listener, struct profiler, listener);
    if (heap_reason_is_memory(reason))
        count_refusal(profiler);
    if (profiler->callers_listener && profiler->callers_listener->skipped)
        profiler->callers_listener->skipped(profiler->callers_listener, event, reason);
}

static void on_found(struct run_listener *listener, const struct finding *finding)
{
    struct profiler *profiler = CONTAINER_OF(listener, struct profiler, listener);
    if (profiler->callers_listener && profiler->callers_listener->found)
        profiler->callers_listener->found(profiler->callers_listener, finding);
}

/* ---- The run ---- */

static uint16_t class_of(const struct event *event)
{
    const struct operand_spec *operands = event_spec(event->op)->operands;
    for (size_t i = 0; i < MAX_OPERANDS; i++) {
        if (operands[i].type == OPERAND_CLASS)
            return (uint16_t)event->operands[i];
    }
    return 0;
}

static void run_events(struct profiler *profiler)
{
    const struct run *run = profiler->run;
    const struct trace *trace = run->trace;
    uint16_t *classes = must_calloc(trace->events.count + 1, sizeof *classes);
    for (size_t i = 0; i < trace->events.count; i++)
        classes[i] = class_of(&trace->events.items[i]);

    struct cursor cursor = {.trace = trace};
    for (const struct event *event = NULL;
         !run_failed(run) && !profiler->figures->gave_up && (event = cursor_next(&cursor));) {
        profiler->now += !event->joined;
        profiler->merlin.now = profiler->now;
        profiler->class_index = classes[event - trace->events.items];
        if (event_is_expectation(event)) {
            run->outcome->tally.events += !event->joined;
            run->outcome->pulse++;
            continue;
        }
        heap_apply(profiler->runner, event);
        mourn(profiler);
    }
    free(classes);
}

static void count_survivors(struct profiler *profiler)
{
    const struct model *model = profiler->model;
    if (profiler->plan->exact)
        merlin_finish(&profiler->merlin);
    for (size_t i = 0; i < model->known.count; i++) {
        const struct model_object *object = model_known(model, i);
        if (object->unborn || !is_the_traces(object))
            continue;
        struct life *life = life_of(profiler, object);
        life->died = profiler->plan->exact ? merlin_death(&profiler->merlin, object) : 0;
        count_life(profiler, object->id, life);
    }
}

void lifetimes_profile(const struct run *run, const struct lifetime_plan *plan,
                       struct lifetime_figures *figures)
{
    struct profiler profiler = {.hooks = hooks_for(plan),
                                .listener = {.skipped = on_skipped, .found = on_found},
                                .callers_listener = run->listener,
                                .plan = plan,
                                .figures = figures,
                                .random = {mix64(plan->seed)}};
    struct run own_run = *run;
    own_run.listener = &profiler.listener;
    figures->events = trace_size(run->trace).events;
    figures->class_count = trace_class_count(run->trace);
    const uint64_t collections_before = run->outcome->tally.collections;

    struct heap_runner *runner = profiler.runner = heap_open(&own_run);
    if (!runner)
        return;
    profiler.samplers = must_calloc(figures->class_count, sizeof *profiler.samplers);
    profiler.run = run;
    profiler.merlin.model = profiler.model = heap_model(runner);
    profiler.has_census = heap_status(runner).has_census;
    profiler.registry = (struct registry){runner, plan->representation, 0};
    heap_set_hooks(runner, &profiler.hooks);
    run_events(&profiler);
    heap_check(runner);
    if (!run_failed(run))
        count_survivors(&profiler);
    figures->traversals = profiler.merlin.traversals;
    figures->cost.collections = run->outcome->tally.collections - collections_before;

    heap_set_hooks(runner, NULL);
    heap_close(runner);
    merlin_free(&profiler.merlin);
    free(profiler.samplers);
    free(profiler.lives.items);
}

/* ---- What a plan depends on ---- */

uint32_t trace_class_count(const struct trace *trace)
{
    uint32_t count = 1;
    for (size_t i = 0; i < trace->events.count; i++)
        count = (uint32_t)max_u64(count, class_of(&trace->events.items[i]) + 1U);
    return count;
}

bool pretenured_representation(const struct gcvet_collector *collector, uint32_t *representation)
{
    for (uint32_t i = 0; i < name_count(collector->representations); i++) {
        if (strcmp(collector->representations[i], "pretenured") == 0) {
            *representation = i;
            return true;
        }
    }
    return false;
}

#include "oracle/heap/runner.h"

#include "oracle/heap/budget.h"
#include "oracle/heap/check.h"
#include "oracle/heap/expect.h"
#include "oracle/trace/options.h"

#include <stdlib.h>

static rule_set rule_if(bool in_force, enum rule rule)
{
    return in_force ? RULE_BIT(rule) : 0;
}

static rule_set rules_in_force(const struct heap_runner *runner)
{
    const struct gcvet_collector *collector = runner->collector;
    const struct gcvet_terms *terms = &runner->terms;
    const bool exact = heap_promises(runner, GCVET_EXACT);
    const bool weak = collector->weak_kinds != 0;
    const bool finalizes = collector->add_finalizer != NULL;
    return RULE_BIT(RULE_LIVE_RECLAIMED) | RULE_BIT(RULE_WRONG_EDGE) |
           RULE_BIT(RULE_CORRUPT_PAYLOAD) | RULE_BIT(RULE_CONTRACT) |
           rule_if(!collector->open_scope, RULE_SPLIT_IDENTITY) |
           rule_if(exact && runner->has_census, RULE_GARBAGE_KEPT) |
           rule_if(weak, RULE_WEAK_CLEARED_EARLY) | rule_if(weak, RULE_WEAK_NOT_CLEARED) |
           rule_if(finalizes, RULE_FINALIZER_EARLY) | rule_if(finalizes, RULE_FINALIZER_REPEATED) |
           rule_if(finalizes, RULE_FINALIZER_MISSED) |
           rule_if(collector->pin || !heap_promises(runner, GCVET_MOVING), RULE_PINNED_MOVED) |
           rule_if(terms->capacity_bytes > 0, RULE_FALSE_OOM) |
           rule_if(terms->garbage_factor > 0 && runner->has_census, RULE_UNBOUNDED_GARBAGE) |
           rule_if(terms->mutator_units > 0, RULE_UTILISATION_MISSED) |
           rule_if(heap_promises(runner, GCVET_REPORTS_RECLAIMED), RULE_DOUBLE_RECLAIM);
}

void heap_read_terms(struct heap_runner *runner)
{
    runner->terms = (struct gcvet_terms){.promises = runner->collector->promises};
    if (runner->collector->terms)
        runner->collector->terms(runner->gc, &runner->terms);
    budget_reset(runner);
    runner->run->outcome->rules |= rules_in_force(runner);
}

static void stop_threads(struct heap_runner *runner)
{
    if (runner->scheduler)
        scheduler_free(runner->scheduler);
    runner->scheduler = NULL;
}

static void free_runner(struct heap_runner *runner)
{
    stop_threads(runner);
    model_free(&runner->model);
    map_free(&runner->watched);
    free(runner->watches.items);
    free(runner->lost_parts.items);
    free(runner->budget.recent_work.items);
    free(runner->finalizing.items);
    free(runner->extents.items);
    free(runner->real_entries.items);
    free(runner->visited.items);
    free(runner);
}

struct heap_runner *heap_open(const struct run *run)
{
    const struct gcvet_collector *collector = run->collector;
    struct heap_runner *runner = must_calloc(1, sizeof *runner);
    runner->run = run;
    runner->finding = &run->outcome->finding;
    runner->collector = collector;
    runner->terms.promises = collector->promises;
    runner->next_id = 1;
    runner->model.epoch = 1;
    ARRAY_RESERVE(runner->model.records, 128);
    ARRAY_RESERVE(runner->extents, 128);
    runner->representation_count = name_count(collector->representations);
    runner->path_count = name_count(collector->store_paths);
    runner->mode_count = name_count(collector->modes);
    runner->has_census = collector->walk || (collector->promises & GCVET_REPORTS_RECLAIMED);
    runner->knows_refs = collector->walk && !collector->open_scope;
    expect_prepare(runner);
    host_connect(runner);
    if (collector->promises & GCVET_HAS_THREADS) {
        runner->scheduler = scheduler_create(
            wants_real_threads(collector, run->options) ? SCHEDULER_REAL : SCHEDULER_COROUTINES);
        runner->host.threads = scheduler_threads(runner->scheduler);
    }

    run->outcome->line = 0;
    run->outcome->pulse++;
    runner->gc = collector->create(&runner->host);
    if (!runner->gc) {
        run->outcome->create_failed = true;
        free_runner(runner);
        return NULL;
    }
    heap_read_terms(runner);
    return runner;
}

void heap_close(struct heap_runner *runner)
{
    const struct gcvet_collector *collector = runner->collector;
    struct outcome *outcome = runner->run->outcome;
    check_if_changed(runner);

    outcome->pulse++;
    runner->closing = true;
    if (!heap_failed(runner)) {
        outcome->line = 0;
        if (collector->destroy)
            collector->destroy(runner->gc);
    } else if (collector->abandon) {
        stop_threads(runner);
        collector->abandon(runner->gc);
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
    for (const struct event *event = NULL; !run_failed(run) && (event = cursor_next(&cursor));) {
        before_line(event->line);
        heap_apply(runner, event);
    }
    heap_close(runner);
}

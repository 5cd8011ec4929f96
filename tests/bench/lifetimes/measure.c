#include "tests/bench/lifetimes/measure.h"
#include "oracle/heap/runner.h"

#include "fuzz/supervise/worker.h"
#include "oracle/support/clock.h"
#include "oracle/trace/options.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <unistd.h>

extern const struct gcvet_collector gcvet_generational;

/* The host's callbacks take no context of ours. Each process measures one run. */
static struct {
    struct gcvet_host host;
    double check_seconds;
} timed;

static void timed_begin(struct gcvet_host *host, enum gcvet_collection collection, uint32_t flags)
{
    timed.check_seconds -= processor_seconds();
    timed.host.begin(host, collection, flags);
    timed.check_seconds += processor_seconds();
}

static void timed_end(struct gcvet_host *host)
{
    timed.check_seconds -= processor_seconds();
    timed.host.end(host);
    timed.check_seconds += processor_seconds();
}

static void *timed_create(struct gcvet_host *host)
{
    timed.host = *host;
    host->begin = timed_begin;
    host->end = timed_end;
    return gcvet_generational.create(host);
}

struct lifetime_plan sampling_plan(struct sampling_rate rate, bool pretenure)
{
    struct lifetime_plan plan = {.finalization = true, .rate = rate, .seed = 1};
    if (pretenure && !pretenured_representation(&gcvet_generational, &plan.representation))
        internal_error("the generational collector cannot pretenure");
    return plan;
}

static bool measure_here(const struct trace *trace, const struct lifetime_plan *plan,
                         struct measurement *result)
{
    struct gcvet_collector collector = gcvet_generational;
    collector.create = timed_create;
    struct outcome outcome = {0};
    struct run run = {.collector = &collector, .trace = trace, .outcome = &outcome};
    struct error error;
    if (!options_resolve(&collector, &trace->settings, run.options, &error))
        internal_error("%s", error.message);
    struct lifetime_figures *figures =
        must_calloc(1, lifetime_figures_bytes(trace_class_count(trace)));

    const double started_at = processor_seconds();
    if (plan->exact || plan->finalization)
        lifetimes_profile(&run, plan, figures);
    else
        heap_run(&run);
    *result = (struct measurement){.seconds = processor_seconds() - started_at,
                                   .check_seconds = timed.check_seconds,
                                   .allocations = figures->allocations,
                                   .cost = figures->cost,
                                   .total = figures_total(figures),
                                   .events = figures->events};
    const bool clean = !run_failed(&run) && outcome.tally.skipped + figures->missed_samples == 0;
    free(figures);
    return clean;
}

struct measurement measure(const struct trace *trace, struct lifetime_plan plan)
{
    struct measurement *shared = shared_allocate(sizeof *shared);
    fflush(stdout);
    const pid_t pid = fork();
    if (pid == 0)
        _exit(measure_here(trace, &plan, shared) ? EXIT_SUCCESS : EXIT_FAILURE);
    int status = 0;
    struct rusage usage;
    if (pid < 0 || wait4(pid, &status, 0, &usage) != pid || status != 0) {
        fputs("error: a run failed, or its heap was too small\n", stderr);
        exit(EXIT_FAILURE);
    }
    struct measurement result = *shared;
    result.peak_resident_bytes = (uint64_t)usage.ru_maxrss * 1024;
    shared_free(shared, sizeof *shared);
    return result;
}

void measure_best(const struct trace *trace, const struct lifetime_plan *plans,
                  struct measurement *best, size_t count, unsigned rounds)
{
    for (unsigned round = 0; round < rounds; round++) {
        for (size_t i = 0; i < count; i++) {
            if (round > 0 && plans[i].finalization && plans[i].rate.out_of <= 2)
                continue;
            const struct measurement next = measure(trace, plans[i]);
            const double rest = next.seconds - next.check_seconds;
            if (round == 0 || rest < best[i].seconds - best[i].check_seconds)
                best[i] = next;
        }
    }
}

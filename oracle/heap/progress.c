#include "oracle/heap/progress.h"

#include "oracle/heap/explain.h"
#include "oracle/support/clock.h"

#include <inttypes.h>

enum {
    /* So many fruitless collections in a row each get the whole time limit. */
    SEPARATELY_TIMED = 8,
    /*
     * So many are a hang, whatever time they took. Checks of a large heap are slow, so it gets
     * only as many as it takes to check MOST_CHECKED_OBJECTS, though never under the second figure.
     */
    MOST_FRUITLESS = 10000,
    MOST_FRUITLESS_IN_LARGE_HEAP = 200,
    MOST_CHECKED_OBJECTS = 100 * 1000 * 1000,
    /* A collector may grow its heap by as little as this, and collect each time. */
    LEAST_GROWTH_BYTES = 1024
};

/* Any unit of a `step`, or step of a thread, may be a whole collection of a small heap. */
static uint64_t asked_for(const struct heap_runner *runner)
{
    return runner->mutator.operation.step_units + runner->instance.progress.thread_steps;
}

static bool may_restart_clock(const struct heap_runner *runner)
{
    return runner->instance.progress.fruitless_count <= SEPARATELY_TIMED + asked_for(runner);
}

struct check_start progress_enter_check(struct heap_runner *runner)
{
    struct check_start start = {.object_count = runner->model.known.count};
    if (may_restart_clock(runner))
        runner->run->outcome->pulse++;
    else
        start.seconds = processor_seconds();
    return start;
}

void progress_leave_check(struct heap_runner *runner, struct check_start start)
{
    if (runner->model.known.count < start.object_count)
        progress_note(runner);
    else if (start.seconds > 0) /* the clock is running, and this time was not the collector's */
        runner->run->outcome->quiet_seconds += processor_seconds() - start.seconds;
}

static uint64_t fruitless_limit(const struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    const uint64_t affordable =
        MOST_CHECKED_OBJECTS / (1 + model->known.count + model->slot_count / 4);
    /* With no census, each collection may be freeing an object unseen. */
    const uint64_t unseen = runner->instance.has_census ? 0 : model->next_id;
    return max_u64(min_u64(affordable, MOST_FRUITLESS), MOST_FRUITLESS_IN_LARGE_HEAP) + unseen +
           runner->mutator.operation.request_bytes / LEAST_GROWTH_BYTES + asked_for(runner);
}

void progress_judge_begin(struct heap_runner *runner)
{
    struct progress *progress = &runner->instance.progress;
    struct outcome *outcome = runner->run->outcome;
    if (++progress->fruitless_count <= SEPARATELY_TIMED)
        return;
    if (progress->fruitless_count == SEPARATELY_TIMED + 1)
        outcome->quiet_seconds = 0; /* what was excused in an earlier series */
    /* A real thread may go on collecting for as long as the system keeps the mutator waiting. */
    if (runner->instance.has_real_threads || progress->fruitless_count <= fruitless_limit(runner))
        return;
    struct finding *finding =
        run_report(runner->run, RULE_HANG, "an operation keeps collecting, and does not return");
    finding_note(finding, "it began %" PRIu64 " collections in a row that freed nothing",
                 progress->fruitless_count);
    if (runner->mutator.operation.request_bytes > 0)
        finding_note(finding, "it is allocating an object of %" PRIu64 " charged bytes",
                     runner->mutator.operation.request_bytes);
    finding_help(finding, "a loop that collects until there is room must grow the heap or give up");
    format_into(finding->cause, sizeof finding->cause, "endless collection");
    outcome->tainted = true; /* it will not return to the runner either */
    run_announce(runner->run);
}

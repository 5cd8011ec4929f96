#include "fuzz/liveness/supervise.h"

#include "fuzz/support/shell.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* There is no pulse during an analysis or between allocations. These allow for a sanitizer. */
#define ANALYSIS_SECONDS 20.0
#define SECONDS_PER_STEP 5e-7

/* Pages that a short value does not reach are never touched. */
struct shared_study {
    struct study study;
    char value[GCVET_MAX_VALUE_BYTES + 1];
};

struct patience runner_patience(const struct program_runner *runner)
{
    return (struct patience){.seconds = runner->timeout_seconds + ANALYSIS_SECONDS +
                                        SECONDS_PER_STEP * (double)runner->plan.step_limit};
}

void study_take_death(struct study *study, const struct worker *worker)
{
    if (worker->page->outcome.finding.rule == RULE_NONE)
        return;
    study->verdict = STUDY_FOUND;
    study->found = (struct program_finding){.finding = worker->page->outcome.finding};
    study->found.finding.help[0] = '\0'; /* it is about traces */
}

void study_supervised(const struct program_runner *runner, const struct text *source,
                      struct study *study, struct text *value)
{
    struct shared_study *shared = shared_allocate(sizeof *shared);
    struct worker worker;
    if (worker_fork(&worker, runner_patience(runner))) {
        struct study_plan plan = runner->plan;
        plan.pulse = &worker.page->outcome.pulse;
        char *printed = study_program(&plan, text_string(source), source->length, &shared->study);
        if (printed && value)
            memcpy(shared->value, printed, strnlen(printed, GCVET_MAX_VALUE_BYTES));
        free(printed);
        worker_exit(&worker);
    }
    worker_finish(&worker);
    *study = shared->study;
    study_take_death(study, &worker);
    if (value)
        text_add(value, shared->value);
    worker_free(&worker);
    shared_free(shared, sizeof *shared);
}

static char *replay_flags(const struct program_runner *runner)
{
    const struct study_plan *plan = &runner->plan;
    struct text flags = {0};
    if (runner->plugin) {
        text_add(&flags, " --collector ");
        shell_quote(&flags, runner->plugin);
    }
    if (plan->analysis.context_limit != DEFAULT_CONTEXT_LIMIT)
        text_printf(&flags, " --contexts %" PRIu32, plan->analysis.context_limit);
    if (plan->heap_cells != 0)
        text_printf(&flags, " --heap %" PRIu32, plan->heap_cells);
    if (plan->step_limit > DEFAULT_STEP_LIMIT)
        text_printf(&flags, " --steps %" PRIu64, plan->step_limit);
    return flags.bytes;
}

struct exhibit study_exhibit(const struct program_runner *runner, const struct text *source,
                             const struct study *study)
{
    struct exhibit exhibit = {.finding = study->found.finding,
                              .replay_flags = replay_flags(runner),
                              .event_count = study->steps,
                              .unshrunk_event_count = study->steps,
                              .reproduces = true,
                              .is_program = true,
                              .column = study->found.column};
    text_append(&exhibit.text, source->bytes, source->length);
    return exhibit;
}

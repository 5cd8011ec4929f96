#include "fuzz/subject/subject.h"

#include "oracle/liveness/study.h"

struct input input_copy(const struct input *input)
{
    struct input copy = {.trace = trace_copy(&input->trace)};
    text_append(&copy.source, text_string(&input->source), input->source.length);
    return copy;
}

void input_free(struct input *input)
{
    trace_free(&input->trace);
    text_free(&input->source);
}

bool subject_supports(const struct subject *subject, const struct input *input, struct error *error)
{
    for (size_t i = 0; i < input->trace.events.count; i++) {
        const struct event *event = &input->trace.events.items[i];
        const feature_set lacking = event_lacks(event, subject->features);
        if (lacking)
            return error_set(error, event->line, "`%s` needs the capability `%s`, which `%s` lacks",
                             event_spec(event->op)->name,
                             feature_name((enum feature)__builtin_ctzll(lacking)),
                             subject->table.name);
    }
    return true;
}

bool subject_suits(const struct subject *subject, const struct input *input, struct error *error)
{
    uint64_t values[MAX_OPTIONS];
    return subject_supports(subject, input, error) &&
           options_resolve(&subject->table, &input->trace.settings, values, error);
}

bool subject_is_plainly_exact(const struct subject *subject)
{
    const struct gcvet_collector *table = &subject->table;
    const uint64_t widening = GCVET_COUNTS_REFERENCES | GCVET_KEEPS_CYCLES |
                              GCVET_FINALIZES_TOPOLOGICALLY | GCVET_DESTRUCTORS |
                              GCVET_FINALIZES_LATE | GCVET_WEAK_KEYS_HOLD_VALUES |
                              GCVET_PINS_DO_NOT_KEEP;
    return (table->promises & GCVET_EXACT) && !(table->promises & widening) &&
           (table->finalize || (!table->add_finalizer && !table->add_held_finalizer));
}

struct run task_run(const struct task *task)
{
    struct run run = {.collector = &task->subject->table,
                      .remote = task->subject->remote,
                      .trace = &task->input->trace,
                      .outcome = task->outcome,
                      .listener = task->listener,
                      .heeded = task->subject->heeded,
                      .allowance = task->subject->allowance};
    struct error error;
    if (!options_resolve(run.collector, &run.trace->settings, run.options, &error))
        internal_error("%s", error.message);
    return run;
}

static const char *advice_for(enum gcvet_ending ending)
{
    if (ending == GCVET_END_STEP_LIMIT)
        return "; `gcvet liveness --steps N` raises it";
    return ending == GCVET_END_HEAP_FULL ? "; gcvet follows no more allocations than that" : "";
}

char *task_study(const struct task *task, struct study_plan plan, struct study *study)
{
    struct outcome *outcome = plan.outcome = task->outcome;
    const struct text *source = &task->input->source;
    char *value = study_program(&plan, text_string(source), source->length, study);
    outcome->tally.skipped += study->ending == GCVET_END_ERROR ? study->steps : 0;
    outcome->cut_short =
        study->ending == GCVET_END_STEP_LIMIT || study->ending == GCVET_END_HEAP_FULL;
    outcome->refusal.message[0] = '\0';
    if (study->verdict == STUDY_REFUSED) {
        error_set(&outcome->refusal, study->error.place.line, "%s%s", study->error.message,
                  advice_for(study->ending));
        outcome->refusal.column = study->error.place.column;
    } else if (study->verdict == STUDY_FOUND) {
        outcome->finding = study->found.finding;
        outcome->column = study->found.column;
        run_announce(&(struct run){.outcome = outcome, .listener = task->listener});
    }
    return value;
}

#include "oracle/liveness/study.h"

#include "oracle/support/clock.h"

#include <string.h>

/* Work is cells and roots traced. Counting it, not time, gives the same figures everywhere. */
enum {
    SAMPLING_WORK = 20 * 1000 * 1000,
    PROBE_WORK = 110 * 1000 * 1000,
    MOST_SLOW_PROBES = 2,
    FEWEST_SAMPLES = 20,
    SPARSE_STRIDE = 5
};

/* There is no pulse during an analysis or between allocations. These allow for a sanitizer. */
#define ANALYSIS_SECONDS 20.0
#define SECONDS_PER_STEP 5e-7

#define STUDY_RULES                                                                               \
    (RULE_BIT(RULE_LIVE_RECLAIMED) | RULE_BIT(RULE_WRONG_EDGE) | RULE_BIT(RULE_CORRUPT_PAYLOAD) | \
     RULE_BIT(RULE_SPLIT_IDENTITY) | RULE_BIT(RULE_GARBAGE_KEPT) | RULE_BIT(RULE_FALSE_OOM) |     \
     RULE_BIT(RULE_WRONG_RESULT))

struct student {
    const struct study_plan *plan;
    struct specimen specimen;
    struct history history;
    struct study *study;
    struct tally *tally;
};

/* After a finding, runs nothing more. */
static struct trial_result run(struct student *student, struct trial trial)
{
    struct study *study = student->study;
    if (study->verdict == STUDY_FOUND)
        return (struct trial_result){.ending = TRIAL_FOUND};
    trial.specimen = &student->specimen;
    trial.history = &student->history;
    trial.watcher = trial.hurried ? NULL : student->plan->watcher;
    const struct trial_result result = trial_run(&trial, &study->found);
    const uint32_t checked = trial.hurried ? 0 : result.collections;
    study->collections += checked;
    student->tally->collections += checked;
    student->tally->automatic_collections += trial.hurried ? 0 : result.unordered_collections;
    student->tally->checks += checked;
    if (result.ending == TRIAL_FOUND)
        study->verdict = STUDY_FOUND;
    return result;
}

static bool is_small(const struct history *history)
{
    return history->result.steps <= SMALL_PROGRAM_STEPS &&
           history_length(history) <= SMALL_PROGRAM_CELLS;
}

/* A cell is needed for the allocation itself, beside those that survive. */
static uint32_t heap_for(const struct history *history, uint32_t survivors)
{
    return history_length(history) == 0 ? 0 : survivors + 1;
}

/* Collects as often as can be afforded, and sums what liveness frees that reachability keeps. */
static void sample(struct student *student)
{
    struct study *study = student->study;
    const struct history *history = &student->history;
    const uint32_t length = history_length(history);
    const uint64_t affordable = SAMPLING_WORK / (1 + history->peak.reachable + history->peak_stack);
    const uint64_t wanted = min_u64(max_u64(affordable, FEWEST_SAMPLES), MAX_SAMPLES);
    const struct trial trial = {.tracing = GCVET_TRACE_LIVE,
                                .heap_cells = length,
                                .stride = is_small(history) ? 1 : (uint32_t)(length / wanted + 1),
                                .samples = study->samples,
                                .sample_capacity = COUNT_OF(study->samples)};
    study->sample_count = run(student, trial).sample_count;
    for (uint32_t i = 0; i < study->sample_count; i++) {
        study->dead_cells += study->samples[i].reachable - study->samples[i].live;
        study->freed_cells += study->samples[i].reachable - study->samples[i].kept;
    }
}

/* Collecting always cuts references early; collecting seldom leaves more for the next to trace. */
static void vary_schedules(struct student *student)
{
    const uint32_t tight = heap_for(&student->history, student->history.peak.reachable);
    const uint32_t ample = history_length(&student->history);
    run(student,
        (struct trial){.tracing = GCVET_TRACE_LIVE, .heap_cells = ample, .stride = SPARSE_STRIDE});
    run(student, (struct trial){.tracing = GCVET_TRACE_LIVE, .heap_cells = tight});
    run(student,
        (struct trial){.tracing = GCVET_TRACE_REACHABLE, .heap_cells = tight, .stride = 1});
}

/* A small program seldom has more contexts than the limit, so check the shared ones too. */
static void share_contexts(struct student *student)
{
    const struct gcvet_liveness *collector = student->plan->collector;
    const struct gcvet_analysis_options options = {.context_limit = 0};
    struct gcvet_analysis_summary summary;
    struct gcvet_analysis *analysis =
        collector->analyse(student->specimen.program, &options, &summary);
    student->specimen.analysis = analysis;
    const uint32_t ample = history_length(&student->history);
    if (student->study->verdict == STUDY_PASSED &&
        run(student, (struct trial){.tracing = GCVET_TRACE_LIVE, .heap_cells = ample, .stride = 1})
                .ending == TRIAL_FOUND)
        finding_note(&student->study->found.finding, "this happens with `--contexts 0`");
    collector->free_analysis(analysis);
}

static enum trial_ending probe(struct student *student, uint32_t heap_cells)
{
    struct trial trial = {.tracing = GCVET_TRACE_LIVE,
                          .heap_cells = heap_cells,
                          .work_limit = PROBE_WORK,
                          .hurried = true};
    const enum trial_ending ending = run(student, trial).ending;
    if (ending != TRIAL_FOUND)
        return ending;
    /* Again with every check, to find the collection that is to blame. */
    trial.specimen = &student->specimen;
    trial.history = &student->history;
    trial.hurried = false;
    trial.watcher = student->plan->watcher;
    trial_run(&trial, &student->study->found);
    return TRIAL_FOUND;
}

/* Tries the ideal heap, which often does, and then bisects up to what reachability needs. */
static void find_min_heap(struct student *student, struct measurement *liveness)
{
    uint32_t too_small = student->history.peak.live;
    uint32_t enough = student->study->reachability.min_heap;
    bool too_small_is_proven = true;
    for (uint32_t cells = too_small + 1, slow = 0;
         too_small + 1 < enough && slow < MOST_SLOW_PROBES &&
         student->study->verdict == STUDY_PASSED;
         cells = too_small + (enough - too_small) / 2) {
        const enum trial_ending ending = probe(student, cells);
        if (ending == TRIAL_FINISHED) {
            enough = cells;
        } else {
            too_small = cells;
            too_small_is_proven = ending == TRIAL_HEAP_FULL;
            slow += ending == TRIAL_GAVE_UP;
        }
    }
    liveness->min_heap = enough;
    liveness->min_heap_exact = too_small_is_proven;
}

static void measure(struct student *student)
{
    struct study *study = student->study;
    const struct history *history = &student->history;
    const uint32_t needed = heap_for(history, history->peak.reachable);
    study->ideal_heap = heap_for(history, history->peak.live);
    study->reachability.min_heap = needed;
    study->reachability.min_heap_exact = true;
    find_min_heap(student, &study->liveness);

    /* With this much slack, collections cost no more than a few steps for each allocation. */
    const uint32_t slack = (needed + history->peak_stack) / 4;
    study->heap_cells = student->plan->heap_cells ? student->plan->heap_cells : needed + slack;
    struct trial trial = {
        .tracing = GCVET_TRACE_REACHABLE, .heap_cells = study->heap_cells, .timed = true};
    study->reachability.trial = run(student, trial);
    trial.tracing = GCVET_TRACE_LIVE;
    study->liveness.trial = run(student, trial);
}

static void examine(struct student *student)
{
    struct study *study = student->study;
    const struct gcvet_liveness *collector = student->plan->collector;
    study->allocated = history_length(&student->history);
    struct reach *reach = &student->tally->reach;
    reach_raise(&reach->heap_objects, student->history.peak.reachable);
    if (study->allocated > reach->chain_length)
        reach_raise(&reach->chain_length, history_longest_chain(&student->history));

    const bool measuring = student->plan->measure && !history_is_cut_short(&student->history);
    const double started = measuring ? processor_seconds() : 0;
    struct gcvet_analysis *analysis =
        collector->analyse(student->specimen.program, &student->plan->analysis, &study->analysis);
    study->analysis_seconds = measuring ? processor_seconds() - started : 0;
    student->specimen.analysis = analysis;

    sample(student);
    if (is_small(&student->history))
        vary_schedules(student);
    if (measuring)
        measure(student);
    collector->free_analysis(analysis);
    if (is_small(&student->history) && student->plan->analysis.context_limit != 0)
        share_contexts(student);
}

/* Returns the value, if the program has one within the limits. */
static char *study_within(struct student *student, uint64_t step_limit, uint32_t cell_limit)
{
    struct study *study = student->study;
    struct history *history = &student->history;
    student->specimen.step_limit = step_limit;
    history_record(history, &student->specimen, cell_limit);
    student->tally->events += history->result.steps - study->steps; /* a second pass counts once */
    study->steps = history->result.steps;
    study->ending = history->result.ending;
    study->error = history->result.error;
    study->dead_cells = study->freed_cells = 0;
    study->verdict = STUDY_PASSED;
    if (study->ending == GCVET_END_VALUE || (history_is_cut_short(history) && is_small(history)))
        examine(student);
    if (study->verdict == STUDY_PASSED && study->ending != GCVET_END_VALUE)
        study->verdict = STUDY_REFUSED;
    char *value = history->result.value;
    history->result.value = NULL;
    history_free(history);
    return value;
}

char *study_program(const struct study_plan *plan, const char *source, size_t length,
                    struct study *study)
{
    /* The samples are many, and each is written before it is read. */
    memset(study, 0, offsetof(struct study, samples));
    struct outcome unwatched = {0}, *outcome = plan->outcome ? plan->outcome : &unwatched;
    outcome->rules |= STUDY_RULES;
    outcome->quiet_seconds = ANALYSIS_SECONDS + SECONDS_PER_STEP * (double)plan->step_limit;
    outcome->pulse++;
    study->verdict = STUDY_REFUSED;
    study->ending = GCVET_END_ERROR;
    struct gcvet_program *program = plan->collector->compile(source, length, &study->error);
    if (!program)
        return NULL;

    struct student student = {
        .plan = plan,
        .specimen = {.collector = plan->collector, .program = program, .pulse = &outcome->pulse},
        .study = study,
        .tally = &outcome->tally};
    /* The start of a large program gets the close look that a small one does. */
    char *value = study_within(&student, min_u64(plan->step_limit, SMALL_PROGRAM_STEPS),
                               (uint32_t)min_u64(plan->cell_limit, SMALL_PROGRAM_CELLS));
    const bool may_go_further =
        plan->step_limit > SMALL_PROGRAM_STEPS || plan->cell_limit > SMALL_PROGRAM_CELLS;
    if (study->verdict == STUDY_REFUSED && study->ending != GCVET_END_ERROR && may_go_further)
        value = study_within(&student, plan->step_limit, plan->cell_limit);
    plan->collector->free_program(program);
    return value;
}

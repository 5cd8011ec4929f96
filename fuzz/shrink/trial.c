#include "fuzz/shrink/trial.h"

#include "fuzz/supervise/apart.h"

/* While shrinking, waiting out each hang in full would take minutes. */
#define SHORT_TIMEOUT_SECONDS 0.02
#define SHORT_SECONDS_PER_PULSE 5e-6

#define ALL_PASSED UINT64_MAX

void trials_open(struct trials *trials, const struct subject *subject, enum rule rule,
                 const struct aim *aim, double seconds)
{
    const double patience = subject->timeout_seconds > DEFAULT_TIMEOUT_SECONDS
                                ? subject->timeout_seconds / DEFAULT_TIMEOUT_SECONDS
                                : 1;
    *trials = (struct trials){
        .subject = subject,
        .rule = rule,
        .aim = aim,
        .patience = {.seconds = SHORT_TIMEOUT_SECONDS * patience * (rule == RULE_HANG ? 1 : 4),
                     .seconds_per_pulse = SHORT_SECONDS_PER_PULSE * patience,
                     .hurried = true},
        .deadline = seconds_now() + seconds,
        .stopped = lateness() >= LAST_SECOND,
        .trail = shared_allocate(sizeof *trials->trail)};
}

/* A candidate that is as slow as the last one to fail has not hung. */
static struct patience patience_of(const struct trials *trials)
{
    struct patience patience = trials->patience;
    if (trials->rule != RULE_HANG)
        patience.seconds += 3 * trials->failure.seconds;
    return patience;
}

/* Returns true in the copy. */
static bool start_copy(struct trials *trials, uint64_t number, struct patience patience)
{
    worker_free(&trials->worker);
    trials->trail->running = number;
    trials->trail->outlived_count = trials->outlived_count = 0;
    trials->in_copy = worker_fork(&trials->worker, patience);
    if (trials->in_copy) {
        trials->loaded = subject_in_worker(trials->subject, &trials->worker);
        trials->loaded.allowance = trials->allowance;
    }
    return trials->in_copy;
}

static void run_task(void *context)
{
    const struct task *task = context;
    task->subject->kind->run(task);
}

static void exit_unless_leak(struct run_listener *listener, const struct finding *finding)
{
    if (!rule_is_leak(finding->rule))
        worker_exit(CONTAINER_OF(listener, struct worker_listener, listener)->worker);
}

/* Returns only if the candidate passes, or with `may_outlive` if it has a leak. */
static void run_in_copy(struct trials *trials, const struct input *candidate, uint64_t number,
                        bool may_outlive)
{
    struct outcome *outcome = &trials->worker.page->outcome;
    struct worker_listener listener = worker_listener(&trials->worker);
    if (may_outlive)
        listener.listener.found = exit_unless_leak;
    trials->trail->running = number;
    if (seconds_now() > trials->deadline)
        worker_exit(&trials->worker);
    outcome->pulse = 0;
    tally_restart(&outcome->tally);
    struct task task = {&trials->loaded, candidate, outcome, &listener.listener};
    errand_run(&(struct errand){.perform = run_task, .context = &task}, trials->loaded.runs_once,
               outcome);
    if (outcome->tainted)
        worker_exit(&trials->worker);
}

static bool is_wanted(const struct trials *trials, const struct input *candidate)
{
    const struct outcome *outcome = &trials->worker.page->outcome;
    const struct finding *finding = &outcome->finding;
    if (trials->must_end && outcome->cut_short)
        return false;
    if (finding_is_starvation(finding, candidate))
        return false;
    if (!trials->aim || finding->rule == RULE_NONE)
        return finding->rule == trials->rule;
    return trials->aim->accepts(trials->aim, finding, candidate);
}

static void end_copy(struct trials *trials)
{
    worker_free(&trials->worker);
    trials->stopped = seconds_now() > trials->deadline || lateness() >= LAST_SECOND;
}

static void take_failure(struct trials *trials)
{
    const struct outcome *outcome = &trials->worker.page->outcome;
    trials->failure = (struct failure){.line = outcome->finding.line,
                                       .shortage = outcome->finding.shortage,
                                       .events = outcome->tally.events,
                                       .effort = outcome_effort(outcome),
                                       .heap_bytes = outcome->tally.reach.heap_bytes,
                                       .seconds = trials->worker.stall.cpu_seconds};
    trials->must_end = !outcome->cut_short;
}

/* For a copy that ended with its first candidate. */
static bool conclude(struct trials *trials, const struct input *candidate)
{
    const bool fails = is_wanted(trials, candidate);
    if (fails)
        take_failure(trials);
    end_copy(trials);
    return fails;
}

static bool fails_in_copy(struct trials *trials, const struct input *candidate, uint64_t number)
{
    struct trail *trail = trials->trail;
    struct finding *finding = &trials->worker.page->outcome.finding;
    run_in_copy(trials, candidate, number,
                trials->subject->remote && !trials->subject->distrusts_reuse &&
                    rule_is_leak(trials->rule) && trail->outlived_count < MAX_OUTLIVED);
    const bool fails = finding->rule != RULE_NONE && is_wanted(trials, candidate);
    if (fails) {
        take_failure(trials);
        trail->outlived[trail->outlived_count] =
            (struct outlived){number, trials->failure, trials->must_end};
        trail->outlived_count++;
    }
    finding->rule = RULE_NONE;
    return fails;
}

/* For a candidate that a copy went on from. */
static bool has_failed(struct trials *trials, uint64_t number)
{
    const struct trail *trail = trials->trail;
    if (trials->outlived_count == trail->outlived_count ||
        trail->outlived[trials->outlived_count].number != number)
        return false;
    const struct outlived *outlived = &trail->outlived[trials->outlived_count++];
    trials->failure = outlived->failure;
    trials->must_end = outlived->must_end;
    return true;
}

bool trial_fails(struct trials *trials, const struct input *candidate)
{
    const uint64_t number = trials->count++;
    if (trials->stopped || number < trials->passed_until)
        return !trials->stopped && has_failed(trials, number);

    /* A candidate that failed after others had run is tried again, as a new copy's first. */
    const struct worker_page *page = trials->worker.page;
    if (!trials->in_copy && page && number == trials->passed_until &&
        !is_wanted(trials, candidate)) {
        end_copy(trials);
        return false;
    }
    if (trials->in_copy || start_copy(trials, number, patience_of(trials)))
        return fails_in_copy(trials, candidate, number);

    worker_finish(&trials->worker);
    trials->passed_until = trials->trail->running;
    return trials->passed_until == number ? conclude(trials, candidate)
                                          : has_failed(trials, number);
}

bool trial_fails_alone(struct trials *trials, const struct input *candidate, double extra_seconds)
{
    const uint64_t number = trials->count++;
    if (trials->stopped)
        return false;
    if (trials->in_copy) {
        trials->trail->running = number;
        worker_exit(&trials->worker);
    }
    /* It takes longer to build a heap under gcvet's eye than to collect it. */
    struct patience patience = patience_of(trials);
    patience.seconds += extra_seconds;
    patience.seconds_per_pulse = 0;
    patience.share_of_run = trials->rule == RULE_HANG ? 1 : 4;
    if (start_copy(trials, number, patience)) {
        run_in_copy(trials, candidate, number, false);
        worker_exit(&trials->worker);
    }
    worker_finish(&trials->worker);
    trials->effort_alone = outcome_effort(&trials->worker.page->outcome);
    return conclude(trials, candidate);
}

void trials_close(struct trials *trials)
{
    if (trials->in_copy) {
        trials->trail->running = ALL_PASSED;
        worker_exit(&trials->worker);
    }
    worker_free(&trials->worker);
    shared_free(trials->trail, sizeof *trials->trail);
}

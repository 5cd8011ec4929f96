#include "fuzz/shrink/trial.h"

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
    *trials =
        (struct trials){.subject = subject,
                        .rule = rule,
                        .aim = aim,
                        .patience = {SHORT_TIMEOUT_SECONDS * patience * (rule == RULE_HANG ? 1 : 4),
                                     SHORT_SECONDS_PER_PULSE * patience, true},
                        .deadline = seconds_now() + seconds,
                        .stopped = lateness() >= LAST_SECOND,
                        .running = shared_allocate(sizeof *trials->running)};
}

static void run_in_copy(struct trials *trials, const struct input *candidate, uint64_t number)
{
    struct outcome *outcome = &trials->worker.page->outcome;
    struct worker_listener listener = worker_listener(&trials->worker);
    *trials->running = number;
    if (seconds_now() > trials->deadline)
        worker_exit(&trials->worker);
    outcome->pulse = 0;
    trials->subject->kind->run(
        &(struct task){&trials->loaded, candidate, outcome, &listener.listener});
}

static bool is_wanted(const struct trials *trials, const struct input *candidate)
{
    const struct outcome *outcome = &trials->worker.page->outcome;
    const struct finding *finding = &outcome->finding;
    if (trials->must_end && outcome->cut_short)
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

bool trial_fails(struct trials *trials, const struct input *candidate)
{
    const uint64_t number = trials->count++;
    if (trials->stopped || number < trials->passed_until)
        return false;

    /* A candidate that failed after others had run is tried again, as a new copy's first. */
    const struct worker_page *page = trials->worker.page;
    if (!trials->in_copy && page && number == trials->passed_until &&
        !is_wanted(trials, candidate)) {
        end_copy(trials);
        return false;
    }
    if (!trials->in_copy) {
        worker_free(&trials->worker);
        *trials->running = number;
        trials->in_copy = worker_fork(&trials->worker, trials->patience);
        if (trials->in_copy)
            trials->loaded = subject_in_worker(trials->subject, &trials->worker);
    }
    if (trials->in_copy) {
        run_in_copy(trials, candidate, number);
        return false;
    }

    worker_finish(&trials->worker);
    trials->passed_until = *trials->running;
    if (trials->passed_until > number)
        return false;
    const bool fails = is_wanted(trials, candidate);
    if (fails) {
        trials->failed_line = trials->worker.page->outcome.finding.line;
        trials->must_end = !trials->worker.page->outcome.cut_short;
    }
    end_copy(trials);
    return fails;
}

void trials_close(struct trials *trials)
{
    if (trials->in_copy) {
        *trials->running = ALL_PASSED;
        worker_exit(&trials->worker);
    }
    worker_free(&trials->worker);
    shared_free((void *)trials->running, sizeof *trials->running);
}

#include "fuzz/liveness/triage.h"

#include "fuzz/shrink/outline.h"
#include "fuzz/shrink/program.h"

#include <stdlib.h>
#include <string.h>

#define SHRINKING_SECONDS 60.0
#define POLL_SECONDS 0.05

struct retest {
    struct program_test test;
    struct program_runner runner;
    const volatile sig_atomic_t *interrupted;
    enum rule rule;
    bool has_an_end; /* the last program that failed has, so the next must */
    double deadline;
    struct study *study;
    char *shortest; /* shared with a worker: the last candidate that failed there */
};

static struct retest *retest_of(struct program_test *test)
{
    return CONTAINER_OF(test, struct retest, test);
}

static bool broke_the_rule(struct retest *retest)
{
    retest->test.out_of_time = *retest->interrupted || seconds_now() > retest->deadline;
    const struct study *study = retest->study;
    const bool ends = study->ending != GCVET_END_STEP_LIMIT && study->ending != GCVET_END_HEAP_FULL;
    if (study->verdict != STUDY_FOUND || study->found.finding.rule != retest->rule ||
        (retest->has_an_end && !ends))
        return false;
    retest->has_an_end = ends;
    return true;
}

static bool fails_afresh(struct program_test *test, const struct text *source)
{
    struct retest *retest = retest_of(test);
    study_supervised(&retest->runner, source, retest->study, NULL);
    return broke_the_rule(retest);
}

static bool fails_here(struct program_test *test, const struct text *source)
{
    struct retest *retest = retest_of(test);
    free(study_program(&retest->runner.plan, source->bytes, source->length, retest->study));
    if (!broke_the_rule(retest))
        return false;
    memcpy(retest->shortest, source->bytes, source->length + 1);
    return true;
}

/*
 * A fork costs far more than a candidate, so first shrink within one worker. Returns false if
 * that did not get to the end, as when a candidate crashes; any progress is kept.
 */
static bool shrink_in_one_worker(struct retest *retest, struct text *source)
{
    const size_t bytes = source->length + 1;
    retest->shortest = memcpy(shared_allocate(bytes), source->bytes, bytes);
    struct worker worker;
    if (worker_fork(&worker, runner_patience(&retest->runner))) {
        retest->runner.plan.pulse = &worker.page->outcome.pulse;
        retest->test.fails = fails_here;
        shrink_program(source, &retest->test);
        worker_exit(&worker);
    }
    while (!worker_poll(&worker) && !*retest->interrupted)
        workers_wait(&worker, 1, POLL_SECONDS);
    const bool finished = worker.page->finished;
    worker_free(&worker);

    struct text shrunk = {0};
    text_append(&shrunk, retest->shortest, strnlen(retest->shortest, source->length));
    shared_free(retest->shortest, bytes);
    const bool holds = fails_afresh(&retest->test, &shrunk);
    text_free(holds ? source : &shrunk);
    if (holds)
        *source = shrunk;
    return finished && holds;
}

static bool shrink_and_confirm(struct retest *retest, const struct text *source,
                               struct text *laid_out)
{
    if (!fails_afresh(&retest->test, source))
        return false;
    struct text small = {0};
    flatten_program(&small, source->bytes);
    if (!shrink_in_one_worker(retest, &small))
        shrink_program(&small, &retest->test);
    lay_out_program(laid_out, small.bytes);
    text_free(&small);
    /* Again, so that the finding's places are those of the text that is saved. */
    return fails_afresh(&retest->test, laid_out);
}

struct exhibit triage_program(const struct program_runner *runner, const struct text *source,
                              const struct study *seen, const volatile sig_atomic_t *interrupted)
{
    struct retest retest = {.test = {.fails = fails_afresh},
                            .runner = *runner,
                            .interrupted = interrupted,
                            .rule = seen->found.finding.rule,
                            .deadline = seconds_now() + SHRINKING_SECONDS,
                            .study = must_calloc(1, sizeof *retest.study)};
    /* Many candidates never end. */
    retest.runner.plan.step_limit =
        min_u64(runner->plan.step_limit, max_u64(SMALL_PROGRAM_STEPS, 2 * seen->steps));
    struct text laid_out = {0};
    const bool reproduces = shrink_and_confirm(&retest, source, &laid_out);
    struct exhibit exhibit = reproduces ? study_exhibit(runner, &laid_out, retest.study)
                                        : study_exhibit(runner, source, seen);
    exhibit.unshrunk_event_count = seen->steps;
    exhibit.reproduces = reproduces;
    if (!reproduces)
        finding_note(&exhibit.finding,
                     "this did not reproduce in a fresh process, so it is not shrunk");
    text_free(&laid_out);
    free(retest.study);
    return exhibit;
}

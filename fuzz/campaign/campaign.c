#include "fuzz/campaign/campaign.h"

#include "fuzz/campaign/triage.h"

#include <stdlib.h>

#define POLL_SECONDS 0.05

/* Shared with a worker. Its trace is built here, so that a crash leaves it behind. */
struct job {
    volatile uint64_t runs;
    volatile bool stop;
    struct trace trace;
    struct event events[MAX_GENERATED_EVENTS];
};

struct crew {
    const struct campaign *campaign;
    struct worker *workers;
    struct job *jobs;
    double started_at;
};

/* Jobs take the runs in turn, so a seed and a count of runs mean the same traces with any number.
 */
static void work(const struct campaign *campaign, uint32_t index, struct job *job,
                 struct worker *worker)
{
    struct worker_listener listener = worker_listener(worker);
    struct run run = {.collector = &campaign->subject->table,
                      .outcome = &worker->page->outcome,
                      .listener = &listener.listener};
    job->trace.events.items = job->events;
    job->trace.events.capacity = MAX_GENERATED_EVENTS;
    for (uint64_t number = index; campaign->runs == 0 || number < campaign->runs;
         number += campaign->jobs) {
        if (job->stop || run.outcome->create_failed)
            break;
        job->runs++;
        generate_and_run(&run, &job->trace, &campaign->limits, mix64(campaign->seed) + number);
    }
    worker_exit(worker);
}

static void count_crew(const struct crew *crew, struct result *result)
{
    for (uint32_t i = 0; i < crew->campaign->jobs; i++)
        result_count(result, &crew->workers[i].page->outcome, crew->jobs[i].runs);
    result->seconds += seconds_now() - crew->started_at;
}

static void show_progress(const struct crew *crew, const struct result *result,
                          const char *activity)
{
    struct result so_far = *result;
    count_crew(crew, &so_far);
    if (crew->campaign->progress)
        crew->campaign->progress(&so_far, activity);
}

/* Returns the index of a job that has a finding, or the number of jobs once all have ended. */
static uint32_t supervise(struct crew *crew, const struct result *result)
{
    const struct campaign *campaign = crew->campaign;
    for (uint32_t running = campaign->jobs; running > 0;) {
        workers_wait(crew->workers, campaign->jobs, POLL_SECONDS);
        const bool stop =
            *campaign->interrupted ||
            (campaign->seconds > 0 && seconds_now() - crew->started_at >= campaign->seconds);
        running = 0;
        for (uint32_t i = 0; i < campaign->jobs; i++) {
            crew->jobs[i].stop = stop;
            if (!worker_poll(&crew->workers[i]))
                running++;
            else if (crew->workers[i].page->outcome.finding.rule != RULE_NONE)
                return i;
        }
        show_progress(crew, result, "fuzzing");
    }
    return campaign->jobs;
}

void campaign_run(const struct campaign *campaign, struct result *result)
{
    struct crew crew = {campaign, must_calloc(campaign->jobs, sizeof *crew.workers),
                        shared_allocate(campaign->jobs * sizeof *crew.jobs), seconds_now()};
    for (uint32_t i = 0; i < campaign->jobs; i++) {
        if (worker_fork(&crew.workers[i],
                        (struct patience){.seconds = campaign->subject->timeout_seconds}))
            work(campaign, i, &crew.jobs[i], &crew.workers[i]);
    }
    result->fuzzed = true;
    result->seed = campaign->seed;

    const uint32_t failed = supervise(&crew, result);
    for (uint32_t i = 0; i < campaign->jobs; i++)
        crew.jobs[i].stop = true;
    if (failed < campaign->jobs) {
        const double found_after = result->seconds + seconds_now() - crew.started_at;
        show_progress(&crew, result, "shrinking");
        struct exhibit exhibit = triage(campaign->subject, &crew.jobs[failed].trace,
                                        &crew.workers[failed].page->outcome.finding);
        exhibit.seconds = found_after;
        ARRAY_PUSH(result->exhibits, exhibit);
    }
    count_crew(&crew, result);
    for (uint32_t i = 0; i < campaign->jobs; i++) {
        if (crew.workers[i].page->outcome.create_failed && !result->unsupported)
            result->unsupported = must_strdup("the collector's `create` made no instance");
        worker_free(&crew.workers[i]);
    }
    shared_free(crew.jobs, campaign->jobs * sizeof *crew.jobs);
    free(crew.workers);
}

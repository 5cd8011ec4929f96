#include "fuzz/liveness/campaign.h"

#include "fuzz/generate/program.h"
#include "fuzz/liveness/triage.h"
#include "oracle/support/random.h"

#include <stdlib.h>
#include <string.h>

#define POLL_SECONDS 0.05

/* Shared with a worker. Jobs take the programs in turn, so any number of them runs the same ones.
 */
struct job {
    volatile uint64_t number; /* of the program that is running, or that failed */
    volatile uint64_t runs;
    volatile bool stop;
    struct tally tally;
    struct study study;
};

struct crew {
    const struct program_campaign *campaign;
    struct worker *workers;
    struct job *jobs;
    struct result *result;
    double started_at;
};

static void make_program(const struct program_campaign *campaign, uint64_t number,
                         struct text *source)
{
    source->length = 0;
    generate_program(source, mix64(campaign->seed) + number);
}

/* ---- In a worker ---- */

static _Noreturn void work(const struct program_campaign *campaign, struct job *job,
                           struct worker *worker)
{
    struct study_plan plan = campaign->runner.plan;
    plan.pulse = &worker->page->outcome.pulse;
    struct study *study = &job->study;
    struct text source = {0};
    for (; !job->stop && (campaign->runs == 0 || job->number < campaign->runs);
         job->number += campaign->jobs) {
        make_program(campaign, job->number, &source);
        job->runs++;
        free(study_program(&plan, source.bytes, source.length, study));
        job->tally.events += study->steps;
        job->tally.skipped += study->ending == GCVET_END_ERROR ? study->steps : 0;
        job->tally.collections += study->collections;
        job->tally.checks += study->collections;
        if (study->verdict == STUDY_FOUND)
            break;
    }
    text_free(&source);
    worker_exit(worker);
}

/* ---- Supervising ---- */

static void count(const struct crew *crew, struct result *result)
{
    for (uint32_t i = 0; i < crew->campaign->jobs; i++)
        result_count(result, &(struct outcome){.tally = crew->jobs[i].tally, .rules = STUDY_RULES},
                     crew->jobs[i].runs);
    result->seconds = seconds_now() - crew->started_at;
}

static void show_progress(const struct crew *crew, const char *activity)
{
    struct result so_far = *crew->result;
    count(crew, &so_far);
    crew->campaign->progress(&so_far, activity);
}

static void start(struct crew *crew, uint32_t index)
{
    crew->jobs[index].study.verdict = STUDY_PASSED;
    if (worker_fork(&crew->workers[index], runner_patience(&crew->campaign->runner)))
        work(crew->campaign, &crew->jobs[index], &crew->workers[index]);
}

static bool is_new(const struct result *result, const struct finding *finding)
{
    for (size_t i = 0; i < result->exhibits.count; i++) {
        const struct finding *known = &result->exhibits.items[i].finding;
        if (known->rule == finding->rule && strcmp(known->cause, finding->cause) == 0)
            return false;
    }
    return true;
}

static void stop_all(struct crew *crew)
{
    for (uint32_t i = 0; i < crew->campaign->jobs; i++)
        crew->jobs[i].stop = true;
}

static void take_finding(struct crew *crew, const struct job *job)
{
    const bool wanted = crew->campaign->keep_going ? is_new(crew->result, &job->study.found.finding)
                                                   : crew->result->exhibits.count == 0;
    if (!crew->campaign->keep_going)
        stop_all(crew);
    if (!wanted)
        return;
    const double found_after = seconds_now() - crew->started_at;
    show_progress(crew, "shrinking");
    struct text source = {0};
    make_program(crew->campaign, job->number, &source);
    struct exhibit exhibit =
        triage_program(&crew->campaign->runner, &source, &job->study, crew->campaign->interrupted);
    text_free(&source);
    exhibit.seconds = found_after;
    /* Shrinking may have changed it, and later findings are compared before they are shrunk. */
    memcpy(exhibit.finding.cause, job->study.found.finding.cause, sizeof exhibit.finding.cause);
    ARRAY_PUSH(crew->result->exhibits, exhibit);
}

/* Returns whether the job goes on. */
static bool tend(struct crew *crew, uint32_t index)
{
    struct worker *worker = &crew->workers[index];
    struct job *job = &crew->jobs[index];
    if (!worker->page)
        return false;
    if (!worker_poll(worker))
        return true;
    study_take_death(&job->study, worker);
    worker_free(worker);
    if (job->study.verdict != STUDY_FOUND)
        return false;
    take_finding(crew, job);
    if (job->stop)
        return false;
    job->number += crew->campaign->jobs;
    start(crew, index);
    return true;
}

void program_campaign_run(const struct program_campaign *campaign, struct result *result)
{
    struct crew crew = {campaign, must_calloc(campaign->jobs, sizeof *crew.workers),
                        shared_allocate(campaign->jobs * sizeof *crew.jobs), result, seconds_now()};
    result->fuzzed = result->of_programs = true;
    result->seed = campaign->seed;
    for (uint32_t i = 0; i < campaign->jobs; i++) {
        crew.jobs[i].number = i;
        start(&crew, i);
    }
    for (uint32_t running = campaign->jobs; running > 0;) {
        workers_wait(crew.workers, campaign->jobs, POLL_SECONDS);
        if (*campaign->interrupted ||
            (campaign->seconds > 0 && seconds_now() - crew.started_at >= campaign->seconds))
            stop_all(&crew);
        running = 0;
        for (uint32_t i = 0; i < campaign->jobs; i++)
            running += tend(&crew, i);
        show_progress(&crew, "fuzzing");
    }
    count(&crew, result);
    shared_free(crew.jobs, campaign->jobs * sizeof *crew.jobs);
    free(crew.workers);
}

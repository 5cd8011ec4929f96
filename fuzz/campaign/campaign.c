#include "fuzz/campaign/campaign.h"

#include "fuzz/campaign/cautions.h"
#include "fuzz/campaign/excuse.h"
#include "fuzz/campaign/rota.h"
#include "fuzz/subject/kind.h"

#include <stdlib.h>

#define POLL_SECONDS 0.05

/* How long a run may go on once it is time to stop. A slow collector can take hours over one. */
#define FINISHING_SECONDS 2.0

/* Once a hang is on record, waiting out each one in full would leave no time for the search. */
#define SHARE_OF_TIMEOUT_FOR_OLD_HANGS 0.02
/* The same for probes, whose operations take longer. It also holds once one was only slow. */
#define SHARE_OF_TIMEOUT_FOR_OLD_STALLS 0.34

enum {
    RUNS_BETWEEN_HEAD_COUNTS = 64,
    RUNS_OF_A_DRIVER = 512,
    RUNS_OF_A_SPELL = 32
};

/* Shared with a worker. */
struct job {
    struct rota rota;
    volatile bool stop;
    volatile bool excused;  /* the finding of this run is counted already */
    volatile bool doubtful; /* this worker has gone on after a finding, or has little patience */
    volatile enum rule caution; /* that the draft has given, and the worker has stopped for */
    struct draft draft;
};

struct crew {
    const struct campaign *campaign;
    struct worker *workers;
    struct job *jobs;
    double started_at;
    double seconds_before;
    bool stop;
    double stopped_at;
    struct caution_log cautions;
};

struct job_listener {
    struct run_listener listener;
    const struct campaign *campaign;
    struct job *job;
    struct worker *worker;
    const struct caution_log *cautions;
};

/* A fork costs as much as a hundred runs, so a worker outlives an old bug if it can. */
static void on_finding(struct run_listener *base, const struct finding *finding)
{
    struct job_listener *listener = CONTAINER_OF(base, struct job_listener, listener);
    const struct campaign *campaign = listener->campaign;
    struct job *job = listener->job;
    job->excused = patterns_excuse(campaign->ledger->patterns, finding, &job->draft.input.trace);
    if (!job->excused || !campaign->subject->table.abandon ||
        listener->worker->page->outcome.tainted)
        worker_exit(listener->worker);
    job->doubtful |= !campaign->subject->remote; /* a driver that may be damaged is replaced */
}

static void on_caution(struct run_listener *base, enum rule caution)
{
    const struct job_listener *listener = CONTAINER_OF(base, struct job_listener, listener);
    const struct campaign *campaign = listener->campaign;
    if (!caution_is_wanted(listener->cautions, caution) ||
        !caution_is_fair(campaign->subject, &listener->job->draft.input, &campaign->limits.fixed))
        return;
    listener->job->caution = caution;
    worker_exit(listener->worker);
}

static uint64_t runs_of(const struct job *job)
{
    return job->rota.turns[LANE_SMALL];
}

static bool has_work(const struct crew *crew, uint32_t index)
{
    return !crew->jobs[index].stop && rota_has_turn(&crew->jobs[index].rota);
}

/*
 * A runtime has so many bugs that most traces would meet an old one, so every other spell of traces
 * avoids them. An old bug may also do damage that shows only in a later trace. So a spell that
 * avoids them starts in a new worker, and in the others a finding counts only if it reproduces.
 */
static bool avoids_old_bugs(const struct campaign *campaign, const struct job *job)
{
    return campaign->subject->remote && campaign->ledger->patterns->count > 0 &&
           runs_of(job) / RUNS_OF_A_SPELL % 2 == 1;
}

static bool take_turn(const struct campaign *campaign, struct job *job, const struct task *task)
{
    if (!avoids_old_bugs(campaign, job)) {
        job->doubtful |=
            campaign->subject->remote && patterns_do_damage(campaign->ledger->patterns);
        return rota_take_turn(&job->rota, task, &job->draft, &campaign->limits);
    }
    struct limits limits = campaign->limits;
    patterns_avoid(campaign->ledger->patterns, &limits,
                   &(struct random){mix64(campaign->seed + runs_of(job))});
    return rota_take_turn(&job->rota, task, &job->draft, &limits);
}

static void work(const struct crew *crew, uint32_t index)
{
    const struct campaign *campaign = crew->campaign;
    struct job *job = &crew->jobs[index];
    struct worker *worker = &crew->workers[index];
    struct outcome *outcome = &worker->page->outcome;
    struct job_listener listener = {
        {.found = on_finding, .cautioned = on_caution}, campaign, job, worker, &crew->cautions};
    const struct subject loaded = subject_in_worker(campaign->subject, worker);
    const struct task task = {&loaded, &job->draft.input, outcome, &listener.listener};
    draft_open(&job->draft);
    while (has_work(crew, index) && !outcome->create_failed && !outcome->tainted) {
        const bool is_lean = take_turn(campaign, job, &task);
        if (outcome->finding.rule != RULE_NONE && (!job->excused || outcome->tainted))
            break;
        outcome->finding.rule = RULE_NONE;
        job->excused = false;
        /* Many workers can starve the supervisor, so each watches the budget too. */
        if (lateness() >= IN_GRACE || !is_lean || (job->doubtful && avoids_old_bugs(campaign, job)))
            break;
        /* Processes that the collector leaves behind end with this one, before they pile up. */
        const uint64_t period = loaded.remote ? RUNS_OF_A_DRIVER : RUNS_BETWEEN_HEAD_COUNTS;
        if (runs_of(job) % period == 0 && has_children())
            break;
    }
    worker_exit(worker);
}

/* For the input that the job is on. */
static double patient_seconds(const struct campaign *campaign, const struct job *job)
{
    const double seconds = campaign->subject->timeout_seconds;
    const bool has_hung = ledger_has_rule(campaign->ledger, RULE_HANG);
    if (job->rota.lane == LANE_SMALL)
        return has_hung ? SHARE_OF_TIMEOUT_FOR_OLD_HANGS * seconds : seconds;
    return has_hung || campaign->ledger->is_slow ? SHARE_OF_TIMEOUT_FOR_OLD_STALLS * seconds
                                                 : seconds;
}

static void start_job(struct crew *crew, uint32_t index)
{
    crew->jobs[index].excused = false;
    crew->jobs[index].doubtful = false;
    if (worker_fork(&crew->workers[index], (struct patience){0}))
        work(crew, index);
}

static bool has_ended(struct crew *crew, uint32_t index)
{
    struct worker *worker = &crew->workers[index];
    worker->patience.seconds = patient_seconds(crew->campaign, &crew->jobs[index]);
    if (!worker->page || !worker_poll(worker))
        return false;
    if (worker->page->outcome.finding.rule == RULE_HANG &&
        worker->patience.seconds < crew->campaign->subject->timeout_seconds)
        crew->jobs[index].doubtful = true;
    return true;
}

static double seconds_so_far(const struct crew *crew)
{
    return crew->seconds_before + seconds_now() - crew->started_at;
}

static void show_progress(const struct crew *crew, const struct result *result,
                          const char *activity)
{
    struct result so_far = *result;
    so_far.seconds = seconds_so_far(crew);
    for (uint32_t i = 0; i < crew->campaign->jobs; i++) {
        so_far.runs += runs_of(&crew->jobs[i]);
        if (crew->workers[i].page)
            result_count(&so_far, &crew->workers[i].page->outcome, 0);
    }
    if (crew->campaign->progress)
        crew->campaign->progress(&so_far, activity);
}

static void set_stop(struct crew *crew, bool stop)
{
    const struct campaign *campaign = crew->campaign;
    if (!crew->stop)
        crew->stopped_at = seconds_now();
    crew->stop |= stop || lateness() >= IN_GRACE;
    for (uint32_t i = 0; i < campaign->jobs; i++)
        crew->jobs[i].stop = crew->stop;
}

static void retire_worker(struct worker *worker, struct result *result)
{
    if (!worker->page)
        return;
    result_count(result, &worker->page->outcome, 0);
    worker_free(worker);
}

/* The operation never returned, but it was not given all of its time either. */
static void note_stall(const struct crew *crew, uint32_t index, struct result *result)
{
    const struct worker *worker = &crew->workers[index];
    const double seconds = worker->stall.measured_at - worker->stall.began_at;
    if (!worker->page->outcome.abandoned || seconds < SUSPICIOUS_SECONDS)
        return;
    char message[SENTENCE_BYTES];
    format_into(message, sizeof message,
                "the run ended while an operation had gone %.1f s without returning, which may "
                "be a hang",
                seconds);
    ledger_set_aside(crew->campaign->ledger, result, &crew->jobs[index].draft.input, RULE_HANG,
                     message);
    if (runs_of(&crew->jobs[index]) <= 1)
        result_error(result, message);
}

static void file_caution(struct crew *crew, struct job *job, struct result *result)
{
    const enum rule caution = job->caution;
    job->caution = RULE_NONE;
    if (caution == RULE_NONE || !caution_is_wanted(&crew->cautions, caution))
        return;
    show_progress(crew, result, "shrinking");
    const double filed_at = seconds_now();
    const bool warned = caution_file(result, &job->draft.input, caution,
                                     crew->campaign->ledger->folder, seconds_so_far(crew));
    caution_log_note(&crew->cautions, caution, warned);
    if (warned)
        rota_excuse(&job->rota, seconds_now() - filed_at);
}

/* Whether the ledger will make an exhibit of it at once, and not a warning. */
static bool is_sure(const struct subject *subject, const struct input *input,
                    const struct finding *finding)
{
    return !subject->remote && finding->shortage != SHORTAGE_MEMORY &&
           !may_be_excused(input, finding);
}

/* Deals with what a worker has left. Returns true if the campaign must end at once. */
static bool take_over(struct crew *crew, uint32_t index, struct result *result)
{
    const struct campaign *campaign = crew->campaign;
    struct worker *worker = &crew->workers[index];
    const struct job *job = &crew->jobs[index];
    const struct finding *finding = &worker->page->outcome.finding;
    /* A crash or hang gave the worker no chance to excuse it. */
    const bool needs_filing =
        finding->rule != RULE_NONE && !job->excused &&
        (worker->page->finished ||
         !patterns_excuse(campaign->ledger->patterns, finding, &job->draft.input.trace));
    bool is_new = false;
    if (needs_filing) {
        const struct sighting sighting = {&job->draft.input, finding, seconds_so_far(crew),
                                          job->doubtful};
        set_stop(crew, !campaign->keep_going && campaign->ledger->bugs.count == 0 &&
                           !job->doubtful &&
                           is_sure(campaign->subject, &job->draft.input, finding));
        show_progress(crew, result, "shrinking");
        const double filed_at = seconds_now();
        is_new = ledger_file(campaign->ledger, result, &sighting);
        /* The inputs that keep meeting an old bug pay for the time that it takes to see that. */
        if (is_new)
            rota_excuse(&crew->jobs[index].rota, seconds_now() - filed_at);
    }
    file_caution(crew, &crew->jobs[index], result);
    note_stall(crew, index, result);
    retire_worker(worker, result);
    set_stop(crew, result->unsupported[0] || result->error);
    if (is_new && !campaign->keep_going)
        return true;
    if (has_work(crew, index))
        start_job(crew, index);
    return false;
}

/* One that has stalled is left to the check for hangs, and one with a finding is about to end. */
static bool is_overdue(const struct crew *crew, const struct worker *worker)
{
    return crew->stop && seconds_now() - crew->stopped_at > FINISHING_SECONDS && worker->page &&
           worker->page->outcome.pulse != worker->stall.pulse &&
           worker->page->outcome.finding.rule == RULE_NONE;
}

static void supervise(struct crew *crew, struct result *result)
{
    const uint32_t jobs = crew->campaign->jobs;
    for (uint32_t running = jobs; running > 0;) {
        brood_wait(0, POLL_SECONDS);
        set_stop(crew, false);
        running = 0;
        for (uint32_t i = 0; i < jobs; i++) {
            if (is_overdue(crew, &crew->workers[i]))
                retire_worker(&crew->workers[i], result);
            if (has_ended(crew, i) && take_over(crew, i, result))
                return;
            running += crew->workers[i].page != NULL;
        }
        show_progress(crew, result, "fuzzing");
    }
}

static struct rota rota_of(const struct campaign *campaign, uint32_t index)
{
    const bool has_probes = !campaign->limits.without_large;
    return (struct rota){.seed = campaign->seed,
                         .runs = campaign->runs,
                         .job = index,
                         .job_count = campaign->jobs,
                         .quantity_count = has_probes ? campaign->subject->kind->quantity_count : 0,
                         .is_slow = campaign->subject->kind->is_slow,
                         .is_check = campaign->is_check};
}

void campaign_run(const struct campaign *campaign, struct result *result)
{
    struct crew crew = {.campaign = campaign,
                        .workers = must_calloc(campaign->jobs, sizeof *crew.workers),
                        .jobs = shared_allocate(campaign->jobs * sizeof *crew.jobs),
                        .started_at = seconds_now(),
                        .seconds_before = result->seconds};
    for (uint32_t i = 0; i < campaign->jobs; i++)
        crew.jobs[i].rota = rota_of(campaign, i);
    for (uint32_t i = 0; i < campaign->jobs && (i == 0 || lateness() == IN_TIME); i++)
        start_job(&crew, i);
    result->fuzzed = true;
    result->seed = campaign->seed;
    supervise(&crew, result);

    for (uint32_t i = 0; i < campaign->jobs; i++) {
        retire_worker(&crew.workers[i], result);
        result->runs += runs_of(&crew.jobs[i]);
    }
    ledger_file_pending(campaign->ledger, result);
    ledger_count_excused(campaign->ledger, result);
    result->seconds = seconds_so_far(&crew);
    const char *if_no_collection = campaign->subject->kind->if_no_collection;
    if (if_no_collection && result->tally.collections == 0 && result->exhibits.count == 0)
        result_unsupported(result, if_no_collection);
    shared_free(crew.jobs, campaign->jobs * sizeof *crew.jobs);
    free(crew.workers);
}

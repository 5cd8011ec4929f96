#include "fuzz/engines/drive/driver.h"

#include "fuzz/engines/drive/sow.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define POLL_MICROSECONDS 50000
#define HARVEST_SECONDS 2.0

enum {
    EMPTY_RUNS = 100 /* beyond the limit on runs, in the hope of one that has an event */
};

bool driver_fail(struct driver *driver, enum drive_status status, const struct error *error)
{
    if (driver->status == DRIVE_DONE) {
        driver->status = status;
        *driver->error = *error;
    }
    return false;
}

static struct tally sum_tallies(const struct driver *driver)
{
    struct tally sum = {0};
    for (uint32_t i = 0; i < driver->campaign->jobs; i++)
        tally_add(&sum, &driver->shared.board->desks[i].tally);
    return sum;
}

static void count_board(const struct driver *driver, struct result *result)
{
    const struct board *board = driver->shared.board;
    const struct outcome outcome = {.tally = sum_tallies(driver),
                                    .rules = board->rules | RULE_BIT(RULE_MEMORY_ERROR),
                                    .create_failed = board->create_failed};
    result_count(result, &outcome, board->runs);
    result->seconds += seconds_now() - driver->started_at;
}

void driver_show_progress(const struct driver *driver, const char *activity)
{
    struct result so_far = *driver->result;
    count_board(driver, &so_far);
    if (driver->campaign->progress)
        driver->campaign->progress(&so_far, activity);
}

/* ---- The corpus ---- */

/* Copies the inputs that the engine has kept into the corpus. */
static void harvest(struct driver *driver, struct workshop *workshop)
{
    if (!driver->drive->corpus)
        return;
    struct paths paths = {0};
    workshop_take(workshop, "queue/*", &paths);
    workshop_take(workshop, "afl/*/queue/id*,src:*", &paths);
    for (size_t i = 0; i < paths.list.count && driver->status != DRIVE_CANNOT_STORE; i++) {
        struct text bytes = {0};
        struct error error;
        /* libFuzzer removes an input when it finds a shorter one as good. */
        if (file_read(&bytes, paths.list.items[i], MAX_FILE_BYTES, &error) &&
            !store_input(driver->drive->corpus, &bytes, lateness() < LAST_SECOND, &error))
            driver_fail(driver, DRIVE_CANNOT_STORE, &error);
        text_free(&bytes);
    }
    paths_free(&paths);
}

static bool all_is_stored(const struct driver *driver)
{
    for (size_t i = 0; i < driver->result->exhibits.count; i++) {
        if (!driver->result->exhibits.items[i].path)
            return false;
    }
    return driver->status != DRIVE_CANNOT_STORE && !driver->is_out_of_time;
}

static void recover_killed_runs(struct driver *driver)
{
    struct workshop left;
    while (driver->drive->corpus && all_is_stored(driver) && wants_findings(driver) &&
           workshop_adopt(&left, driver->drive->corpus)) {
        harvest(driver, &left);
        file_suspects(driver, &left);
        workshop_close(&left, !all_is_stored(driver));
    }
}

/* ---- The engine's processes ---- */

static bool has_run_enough(const struct driver *driver)
{
    const uint64_t wanted = driver->campaign->runs;
    const uint64_t runs = driver->shared.board->runs;
    return wanted > 0 && runs >= wanted &&
           (sum_tallies(driver).events > 0 || runs - wanted >= EMPTY_RUNS);
}

/* An engine that is slow to start may use the grace, since it has tested nothing so far. */
static bool has_run_long_enough(const struct driver *driver)
{
    return lateness() >= LAST_SECOND ||
           (lateness() >= IN_GRACE && (sum_tallies(driver).events > 0 || has_stalled(driver, 0)));
}

static bool is_over(const struct driver *driver)
{
    const struct board *board = driver->shared.board;
    return has_run_long_enough(driver) || driver->status != DRIVE_DONE || !wants_findings(driver) ||
           board->create_failed || has_run_enough(driver) || driver->hopeless;
}

static void start_job(struct driver *driver, uint32_t index)
{
    const struct campaign *campaign = driver->campaign;
    const struct drive *drive = driver->drive;
    struct job *job = &driver->jobs[index];
    job->runs_at_start = driver->shared.board->runs;
    job->failures_at_start = driver->failures;
    const struct shift shift = {
        .target = drive->target,
        .parts = drive->parts,
        .workshop = driver->workshop.path,
        .job = index,
        .seed = (uint32_t)(mix64(mix64(campaign->seed) + driver->starts++) % INT32_MAX) + 1,
        .runs = campaign->runs > job->runs_at_start ? campaign->runs - job->runs_at_start : 0,
        .timeout_seconds = campaign->subject->timeout_seconds};
    struct launch launch = drive->engine->launch(&shift);
    list_add(&launch.environment, "%s=%" PRIu32, JOB_VARIABLE, index);
    process_free(&job->process);
    process_start(&job->process, &launch, &driver->shared);
}

/* libFuzzer exits with 0 when it has done its runs, but so may a collector. */
static bool has_ended_with_cause(const struct driver *driver, const struct job *job)
{
    const uint64_t wanted = driver->campaign->runs;
    return driver->failures > job->failures_at_start ||
           (job->process.status == 0 && wanted > 0 && driver->shared.board->runs >= wanted);
}

/* An engine that has ended is started again, unless it could not run at all. */
static void tend_job(struct driver *driver, uint32_t index)
{
    struct job *job = &driver->jobs[index];
    const struct engine *engine = driver->drive->engine;
    if (!process_has_ended(&job->process))
        return;
    file_suspects(driver, &driver->workshop);
    if (job->started && engine->ends_at_each_crash && !has_ended_with_cause(driver, job))
        health_note_death(&driver->health, &job->process);
    if (is_over(driver))
        return;
    struct error error;
    if (job->started &&
        (!engine->ends_at_each_crash || driver->shared.board->runs == job->runs_at_start)) {
        /* AFL++ gives up, and saves nothing, if the collector crashes on every seed. */
        file_seeds(driver);
        struct name what;
        format_into(what.text, sizeof what.text, "%s gave up", engine->title);
        process_blame(&job->process, what.text, &error);
        if (wants_findings(driver))
            driver_fail(driver, DRIVE_ENGINE_FAILED, &error);
        return;
    }
    job->started = true;
    start_job(driver, index);
}

static void stop_engine(struct driver *driver)
{
    const uint32_t jobs = driver->campaign->jobs;
    for (uint32_t i = 0; i < jobs; i++) {
        driver->jobs[i].was_stalled = driver->jobs[i].process.pid > 0 && has_stalled(driver, i);
        process_free(&driver->jobs[i].process);
    }
    file_suspects(driver, &driver->workshop);
    for (uint32_t i = 0; i < jobs && wants_findings(driver); i++) {
        if (driver->jobs[i].was_stalled)
            file_stalled(driver, i);
    }
    harvest(driver, &driver->workshop);
}

static void run_engine(struct driver *driver)
{
    const uint32_t jobs = driver->campaign->jobs;
    for (double harvested_at = seconds_now(); !is_over(driver);) {
        for (uint32_t i = 0; i < jobs; i++)
            tend_job(driver, i);
        usleep(POLL_MICROSECONDS);
        /* What the deaths so far have left behind may yet account for them. */
        const bool seemed_hopeless = health_is_hopeless(&driver->health);
        file_suspects(driver, &driver->workshop);
        driver->hopeless = seemed_hopeless && health_is_hopeless(&driver->health);
        if (seconds_now() - harvested_at > HARVEST_SECONDS) {
            harvest(driver, &driver->workshop);
            harvested_at = seconds_now();
        }
        driver_show_progress(driver, "fuzzing");
    }
    stop_engine(driver);
}

static void work_in_workshop(struct driver *driver)
{
    const struct campaign *campaign = driver->campaign;
    struct board *board = driver->shared.board;
    board->limits = campaign->limits;
    board->tolerant = campaign->keep_going || campaign->ledger->bugs.count > 0;
    format_into(board->inbox, sizeof board->inbox, "%s/inbox", driver->workshop.path);

    /* For as long as the targets run, the ledger keeps its patterns where they can see them. */
    struct patterns *own = campaign->ledger->patterns;
    memcpy(&board->patterns, own, sizeof *own);
    campaign->ledger->patterns = &board->patterns;
    recover_killed_runs(driver);
    struct error error;
    if (!sow(driver->workshop.path, driver->drive, campaign, &error))
        driver_fail(driver, DRIVE_CANNOT_STORE, &error);
    run_engine(driver);
    memcpy(own, &board->patterns, sizeof *own);
    campaign->ledger->patterns = own;
}

enum drive_status drive_campaign(const struct drive *drive, const struct campaign *campaign,
                                 struct result *result, struct error *error)
{
    struct driver driver = {.drive = drive,
                            .campaign = campaign,
                            .result = result,
                            .started_at = seconds_now(),
                            .error = error};
    if (!target_starts(drive->target, campaign->subject, error))
        return DRIVE_ENGINE_FAILED;
    if (!workshop_open(&driver.workshop, drive->corpus, error))
        return DRIVE_CANNOT_STORE;
    driver.shared = board_open(campaign->subject);
    driver.jobs = must_calloc(campaign->jobs, sizeof *driver.jobs);
    driver.health = (struct health){
        .engine = drive->engine, .board = driver.shared.board, .jobs = campaign->jobs};
    result->fuzzed = true;
    result->seed = campaign->seed;
    work_in_workshop(&driver);

    ledger_count_excused(campaign->ledger, result);
    count_board(&driver, result);
    if (driver.status == DRIVE_DONE && result_verdict(result) == VERDICT_PASS &&
        !health_judge(&driver.health, result, error))
        driver.status = DRIVE_ENGINE_FAILED;
    workshop_close(&driver.workshop, drive->corpus && !all_is_stored(&driver));
    board_close(&driver.shared);
    map_free(&driver.filed);
    free(driver.jobs);
    return driver.status;
}

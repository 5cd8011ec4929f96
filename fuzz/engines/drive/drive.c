#include "fuzz/engines/drive/drive.h"

#include "fuzz/engines/drive/examine.h"
#include "fuzz/engines/drive/workshop.h"
#include "fuzz/engines/mutate/mutate.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define POLL_MICROSECONDS 50000
#define HARVEST_SECONDS 2.0

enum {
    FIRST_SEEDS = 16
};

/* Where the engines and the targets leave inputs. */
enum source {
    POSTED,
    CRASHED,
    UNPROVEN /* it counts only if it fails again, as a timeout must */
};

static const struct {
    const char *pattern;
    enum source source;
} suspects[] = {
    {"inbox/*", POSTED},         {"crashes/crash-*", CRASHED},  {"afl/*/crashes/id*", CRASHED},
    {"crashes/[!c]*", UNPROVEN}, {"afl/*/hangs/id*", UNPROVEN},
};

struct job {
    struct process process;
    uint64_t runs_at_start;
    bool started;
};

struct driver {
    const struct drive *drive;
    const struct campaign *campaign;
    struct result *result;
    struct shared_board shared;
    struct workshop workshop;
    struct job *jobs;
    struct map filed; /* inputs, by hash */
    uint64_t starts;
    double started_at;
    bool found_new;
    enum drive_status status;
    struct error *error;
};

/* Keeps the first failure. Returns false. */
static bool fail(struct driver *driver, enum drive_status status, const struct error *error)
{
    if (driver->status == DRIVE_DONE) {
        driver->status = status;
        *driver->error = *error;
    }
    return false;
}

static void count_board(const struct driver *driver, struct result *result)
{
    const struct board *board = driver->shared.board;
    const struct outcome outcome = {.tally = {.events = board->events,
                                              .skipped = board->skipped,
                                              .collections = board->collections,
                                              .checks = board->checks},
                                    .rules = board->rules | RULE_BIT(RULE_MEMORY_ERROR),
                                    .create_failed = board->create_failed};
    result_count(result, &outcome, board->runs);
    result->seconds += seconds_now() - driver->started_at;
}

static void show_progress(const struct driver *driver, const char *activity)
{
    struct result so_far = *driver->result;
    count_board(driver, &so_far);
    if (driver->campaign->progress)
        driver->campaign->progress(&so_far, activity);
}

/* ---- Findings ---- */

static bool wants_findings(const struct driver *driver)
{
    return !driver->found_new || driver->campaign->keep_going;
}

/* Returns true for a new bug. */
static bool file_with_sanitizers(struct driver *driver, struct sighting sighting)
{
    struct ledger *ledger = driver->campaign->ledger;
    struct exhibit exhibit;
    struct error error;
    if (!examine_and_shrink(driver->drive->target, ledger->subject, &sighting.input->trace,
                            &exhibit, &error))
        return fail(driver, DRIVE_ENGINE_FAILED, &error);
    exhibit.seconds = sighting.seconds;
    if (exhibit.finding.rule != RULE_NONE)
        return ledger_file_exhibit(ledger, driver->result, exhibit);
    struct finding finding = {.rule = RULE_CRASH};
    format_into(finding.message, sizeof finding.message, "the target failed under %s",
                driver->drive->engine->title);
    format_into(finding.cause, sizeof finding.cause, "unknown");
    sighting.finding = &finding;
    return ledger_file(ledger, driver->result, &sighting);
}

static void file_decoded(struct driver *driver, const struct input *input, enum source source)
{
    struct ledger *ledger = driver->campaign->ledger;
    const struct sighting sighting = {.input = input,
                                      .seconds = seconds_now() - driver->started_at,
                                      .doubtful = source == UNPROVEN || ledger->bugs.count > 0};
    show_progress(driver, "shrinking");
    const struct outcome outcome = replay_supervised(ledger->subject, input, NULL);
    /* A target that goes on after findings has excused what it can already. */
    const bool sifted =
        source == POSTED && driver->shared.board->tolerant && ledger->subject->table.abandon;
    if (outcome.finding.rule == RULE_NONE) {
        driver->found_new |= source != UNPROVEN && file_with_sanitizers(driver, sighting);
    } else if (sifted || !patterns_excuse(ledger->patterns, &outcome.finding, &input->trace)) {
        struct sighting confirmed = sighting;
        confirmed.finding = &outcome.finding;
        driver->found_new |= ledger_file(ledger, driver->result, &confirmed);
    }
}

static void file_input(struct driver *driver, const char *path, enum source source)
{
    struct text bytes = {0};
    struct error ignored;
    if (!file_read(&bytes, path, MAX_FILE_BYTES, &ignored))
        return;
    const uint64_t key = input_hash(bytes.bytes, bytes.length) | 1;
    if (map_get(&driver->filed, key) == MAP_ABSENT) {
        map_put(&driver->filed, key, 0);
        struct input input = {0};
        input_decode(&input.trace, (const uint8_t *)text_string(&bytes), bytes.length,
                     driver->campaign->subject, &driver->campaign->limits);
        file_decoded(driver, &input, source);
        input_free(&input);
    }
    /* A seed that fails would end libFuzzer again at each start. */
    struct text seed = {0};
    text_printf(&seed, "%s/seeds/%s", driver->workshop.path,
                input_name(bytes.bytes, bytes.length).text);
    if (driver->drive->engine->ends_at_each_crash)
        unlink(seed.bytes);
    text_free(&seed);
    text_free(&bytes);
}

static void file_inputs(struct driver *driver, struct workshop *workshop, const char *pattern,
                        enum source source)
{
    struct paths paths = {0};
    workshop_take(workshop, pattern, &paths);
    for (size_t i = 0; i < paths.list.count && wants_findings(driver); i++)
        file_input(driver, paths.list.items[i], source);
    paths_free(&paths);
}

static void file_suspects(struct driver *driver, struct workshop *workshop)
{
    for (size_t i = 0; i < COUNT_OF(suspects); i++)
        file_inputs(driver, workshop, suspects[i].pattern, suspects[i].source);
    driver->shared.board->inbox_rounds++;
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
            !store_input(driver->drive->corpus, &bytes, true, &error))
            fail(driver, DRIVE_CANNOT_STORE, &error);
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
    return driver->status != DRIVE_CANNOT_STORE;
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

static bool sow_files(const struct driver *driver, const struct paths *paths, const char *seeds,
                      struct error *error)
{
    bool sown = true;
    for (size_t i = 0; i < paths->list.count && sown; i++) {
        struct text bytes = {0};
        sown = load_input(&bytes, paths->list.items[i], &driver->campaign->subject->table, error) &&
               store_input(seeds, &bytes, false, error);
        text_free(&bytes);
    }
    return sown;
}

static bool sow_corpus(const struct driver *driver, const char *seeds, struct error *error)
{
    struct paths paths = {0};
    const bool sown =
        (!driver->drive->corpus || paths_gather(&paths, driver->drive->corpus, NULL, error)) &&
        sow_files(driver, &paths, seeds, error) &&
        sow_files(driver, &driver->drive->seeds, seeds, error);
    paths_free(&paths);
    return sown;
}

/* AFL++ cannot start without an input that passes, so the first does nothing. */
static bool sow_first_seeds(const struct driver *driver, const char *seeds, struct error *error)
{
    const struct campaign *campaign = driver->campaign;
    const struct portrait portrait = portrait_of(campaign->subject, &campaign->limits);
    struct breeder *breeder = breeder_new(&portrait);
    const uint8_t nothing[RECORD_BYTES] = {0};
    bool sown = true;
    for (uint64_t i = 0; i < (engine_goes_without("mutator") ? 1 : FIRST_SEEDS) && sown; i++) {
        const struct bytes input =
            i == 0 ? (struct bytes){nothing, sizeof nothing}
                   : breed_afresh(breeder, MAX_INPUT_BYTES, mix64(campaign->seed) + i);
        struct text bytes = {0};
        text_append(&bytes, input.start, input.length);
        sown = store_input(seeds, &bytes, false, error);
        text_free(&bytes);
    }
    breeder_free(breeder);
    return sown;
}

static bool give_dictionary(const struct driver *driver, struct error *error)
{
    struct text path = {0};
    struct text dictionary = {0};
    struct error cause;
    text_printf(&path, "%s/dictionary", driver->workshop.path);
    write_dictionary(&dictionary);
    const bool given =
        file_write_scratch(path.bytes, dictionary.bytes, dictionary.length, &cause) ||
        error_set(error, 0, "%s: %s", path.bytes, cause.message);
    text_free(&dictionary);
    text_free(&path);
    return given;
}

static void sow(struct driver *driver)
{
    struct text seeds = {0};
    struct error error;
    text_printf(&seeds, "%s/seeds", driver->workshop.path);
    if (!give_dictionary(driver, &error) || !sow_corpus(driver, seeds.bytes, &error) ||
        !sow_first_seeds(driver, seeds.bytes, &error))
        fail(driver, DRIVE_CANNOT_STORE, &error);
    text_free(&seeds);
}

/* ---- The engine's processes ---- */

static bool is_over(const struct driver *driver)
{
    const struct campaign *campaign = driver->campaign;
    const struct board *board = driver->shared.board;
    return *campaign->interrupted || driver->status != DRIVE_DONE || !wants_findings(driver) ||
           board->create_failed || (campaign->runs > 0 && board->runs >= campaign->runs) ||
           (campaign->seconds > 0 && seconds_now() - driver->started_at >= campaign->seconds);
}

static void start_job(struct driver *driver, uint32_t index)
{
    const struct campaign *campaign = driver->campaign;
    const struct drive *drive = driver->drive;
    struct job *job = &driver->jobs[index];
    job->runs_at_start = driver->shared.board->runs;
    const struct shift shift = {
        .target = drive->target,
        .parts = drive->parts,
        .workshop = driver->workshop.path,
        .job = index,
        .seed = (uint32_t)(mix64(mix64(campaign->seed) + driver->starts++) % INT32_MAX) + 1,
        .runs = campaign->runs > job->runs_at_start ? campaign->runs - job->runs_at_start : 0,
        .timeout_seconds = campaign->subject->timeout_seconds};
    struct launch launch = drive->engine->launch(&shift);
    process_free(&job->process);
    process_start(&job->process, &launch, &driver->shared);
}

/* An engine that has ended is started again, unless it could not run at all. */
static void tend_job(struct driver *driver, uint32_t index)
{
    struct job *job = &driver->jobs[index];
    const struct engine *engine = driver->drive->engine;
    if (!process_has_ended(&job->process))
        return;
    file_suspects(driver, &driver->workshop);
    if (is_over(driver))
        return;
    struct error error;
    if (job->started &&
        (!engine->ends_at_each_crash || driver->shared.board->runs == job->runs_at_start)) {
        /* AFL++ gives up, and saves nothing, if the collector crashes on every seed. */
        file_inputs(driver, &driver->workshop, "seeds/*", UNPROVEN);
        process_blame(&job->process, engine->title, &error);
        if (wants_findings(driver))
            fail(driver, DRIVE_ENGINE_FAILED, &error);
        return;
    }
    job->started = true;
    start_job(driver, index);
}

static void run_engine(struct driver *driver)
{
    const uint32_t jobs = driver->campaign->jobs;
    for (double harvested_at = seconds_now(); !is_over(driver);) {
        for (uint32_t i = 0; i < jobs; i++)
            tend_job(driver, i);
        usleep(POLL_MICROSECONDS);
        file_suspects(driver, &driver->workshop);
        if (seconds_now() - harvested_at > HARVEST_SECONDS) {
            harvest(driver, &driver->workshop);
            harvested_at = seconds_now();
        }
        show_progress(driver, "fuzzing");
    }
    for (uint32_t i = 0; i < jobs; i++)
        process_free(&driver->jobs[i].process);
    file_suspects(driver, &driver->workshop);
    harvest(driver, &driver->workshop);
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
    sow(driver);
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
    if (!workshop_open(&driver.workshop, drive->corpus, error))
        return DRIVE_CANNOT_STORE;
    driver.shared = board_open(campaign->subject);
    driver.jobs = must_calloc(campaign->jobs, sizeof *driver.jobs);
    result->fuzzed = true;
    result->seed = campaign->seed;
    work_in_workshop(&driver);

    ledger_count_excused(campaign->ledger, result);
    count_board(&driver, result);
    workshop_close(&driver.workshop, drive->corpus && !all_is_stored(&driver));
    board_close(&driver.shared);
    map_free(&driver.filed);
    free(driver.jobs);
    return driver.status;
}

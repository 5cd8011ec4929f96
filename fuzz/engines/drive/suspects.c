#include "fuzz/engines/drive/driver.h"

#include "fuzz/engines/drive/examine.h"
#include "oracle/trace/print.h"

#include <unistd.h>

/* How far an input that an engine or a target has left is to be believed. */
enum standing {
    POSTED,
    CRASHED,
    UNPROVEN, /* it counts only if it fails again, as a timeout must */
    LOST      /* the same, but a sanitizer's report counts too */
};

static const struct {
    const char *pattern;
    enum standing standing;
} suspects[] = {
    {"inbox/[0-9a-f]*", POSTED}, {"crashes/crash-*", CRASHED},  {"afl/*/crashes/id*", CRASHED},
    {"crashes/[!c]*", UNPROVEN}, {"afl/*/hangs/id*", UNPROVEN}, {"inbox/" LOST_PREFIX "*", LOST},
};

/* Returns true for a new bug. */
static bool file_with_sanitizers(struct driver *driver, struct sighting sighting)
{
    struct ledger *ledger = driver->campaign->ledger;
    struct exhibit exhibit;
    struct error error;
    if (!examine_and_shrink(driver->drive->target, ledger->subject, &sighting.input->trace,
                            &exhibit, &error) &&
        lateness() < LAST_SECOND)
        return driver_fail(driver, DRIVE_ENGINE_FAILED, &error);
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

static bool upsets_a_sanitizer(struct driver *driver, const struct subject *subject,
                               const struct trace *trace)
{
    if (driver->health.has_timeouts || driver->shared.board->has_threads)
        return false; /* each would take the whole time limit */
    struct text text = {0};
    struct finding finding;
    struct error ignored; /* the target's deaths are counted in any case */
    print_trace(&text, trace, NULL);
    const bool examined =
        examine_text(driver->drive->target, subject, trace, &text, &finding, &ignored);
    text_free(&text);
    driver->health.has_timeouts = examined && finding.rule == RULE_HANG;
    return examined && finding.rule == RULE_MEMORY_ERROR;
}

/* The ledger keeps the input of such a finding, and warns that there was no time to judge it. */
static void file_undecided(struct driver *driver, struct sighting sighting)
{
    sighting.finding = &(const struct finding){.rule = RULE_HANG};
    ledger_file(driver->campaign->ledger, driver->result, &sighting);
}

/* Returns false if the input turns out not to fail. */
static bool file_decoded(struct driver *driver, const struct subject *subject,
                         const struct input *input, enum standing standing)
{
    struct ledger *ledger = driver->campaign->ledger;
    const struct sighting sighting = {.input = input,
                                      .seconds = seconds_now() - driver->started_at,
                                      .doubtful = standing >= UNPROVEN || ledger->bugs.count > 0};
    driver_show_progress(driver, "shrinking");
    const struct outcome outcome = replay_supervised(subject, input, NULL);
    driver->is_out_of_time = outcome.abandoned;
    if (outcome.abandoned && result_verdict(driver->result) == VERDICT_FAIL)
        return true;
    if (outcome.abandoned && standing >= UNPROVEN)
        file_undecided(driver, sighting);
    if (outcome.finding.rule == RULE_NONE &&
        (standing == UNPROVEN ||
         (standing == LOST && !upsets_a_sanitizer(driver, subject, &input->trace))))
        return false;
    /* A target that goes on after findings has excused what it can already. */
    const bool sifted =
        standing == POSTED && driver->shared.board->tolerant && ledger->subject->table.abandon;
    if (outcome.finding.rule == RULE_NONE) {
        driver->found_new |= file_with_sanitizers(driver, sighting);
    } else if (sifted || !patterns_excuse(ledger->patterns, &outcome.finding, &input->trace)) {
        struct sighting confirmed = sighting;
        confirmed.finding = &outcome.finding;
        confirmed.doubtful &= outcome.finding.rule != RULE_HANG; /* it has had its full time */
        driver->found_new |= ledger_file(ledger, driver->result, &confirmed);
    }
    return true;
}

/* The same, and replays no more of the input than a target would have run. */
static bool file_bytes(struct driver *driver, const void *bytes, size_t length,
                       enum standing standing)
{
    struct subject subject = *driver->campaign->subject;
    struct input input = {0};
    subject.allowance =
        input_decode(&input.trace, bytes, length, &subject, &driver->campaign->limits);
    const bool fails = file_decoded(driver, &subject, &input, standing);
    input_free(&input);
    return fails;
}

static void file_input(struct driver *driver, const char *path, enum standing standing)
{
    struct text bytes = {0};
    struct error ignored;
    if (!file_read(&bytes, path, MAX_FILE_BYTES, &ignored))
        return;
    const uint64_t key = input_hash(bytes.bytes, bytes.length) | 1;
    const uint32_t failed = map_get(&driver->filed, key);
    if (failed == MAP_ABSENT || (!failed && standing < UNPROVEN))
        map_put(&driver->filed, key,
                file_bytes(driver, text_string(&bytes), bytes.length, standing));
    const bool fails = map_get(&driver->filed, key);
    driver->failures += fails;
    driver->health.has_fatal_bug |= fails && standing != POSTED;
    driver->health.has_timeouts |= !fails && standing == UNPROVEN;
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
                        enum standing standing)
{
    struct paths paths = {0};
    workshop_take(workshop, pattern, &paths);
    for (size_t i = 0; i < paths.list.count && wants_findings(driver); i++)
        file_input(driver, paths.list.items[i], standing);
    paths_free(&paths);
}

void file_suspects(struct driver *driver, struct workshop *workshop)
{
    for (size_t i = 0; i < COUNT_OF(suspects); i++)
        file_inputs(driver, workshop, suspects[i].pattern, suspects[i].standing);
    driver->shared.board->inbox_rounds++;
}

void file_seeds(struct driver *driver)
{
    file_inputs(driver, &driver->workshop, "seeds/*", UNPROVEN);
}

bool has_stalled(const struct driver *driver, uint32_t job)
{
    const struct desk *desk = &driver->shared.board->desks[job];
    return desk->input_length > 0 && seconds_now() - desk->due_at >= SUSPICIOUS_SECONDS;
}

void file_stalled(struct driver *driver, uint32_t job)
{
    const struct desk *desk = &driver->shared.board->desks[job];
    const size_t length = min_u64(desk->input_length, sizeof desk->input);
    driver->health.was_stalled = true;
    if (!file_bytes(driver, desk->input, length, UNPROVEN) &&
        result_verdict(driver->result) == VERDICT_PASS)
        result_warn(driver->result, "undecided",
                    "the run ended while the fuzz target had stalled on a trace that passes "
                    "without sanitizers");
}

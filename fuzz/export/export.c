#include "fuzz/export/export.h"

#include "fuzz/export/syntax.h"
#include "fuzz/subject/replay.h"
#include "fuzz/support/files.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* It may have to be compiled first. */
#define STARTING_SECONDS 60.0
/* After so long, the candidates get no further round. */
#define RETRYING_SECONDS 60.0

enum {
    REPLAYS = 5,
    /* A program is offered at once if it shows the bug so many times in a row. */
    CONFIRMING_RUNS = 3,
    ROUNDS = 3,
    LOG_BYTES = 256 << 10
};

struct candidate {
    struct program program;
    uint32_t runs;
    uint32_t reproductions;
    struct attempt attempt; /* of a run that showed the bug, if any has */
};

typedef ARRAY(struct candidate) candidate_list;

/* ---- The replay ---- */

static void run_with_log(const struct task *task, void *log_fd)
{
    dup2(*(int *)log_fd, STDOUT_FILENO);
    dup2(*(int *)log_fd, STDERR_FILENO);
    task->subject->kind->run(task);
}

static bool can_export(const struct outcome *outcome, const struct transcript *transcript,
                       struct error *error)
{
    const struct finding *finding = &outcome->finding;
    if (outcome->refusal.message[0]) {
        *error = outcome->refusal;
        return false;
    }
    if (finding->rule == RULE_NONE)
        return error_set(error, 0, "it breaks no rule in %d runs, so there is nothing to export",
                         REPLAYS);
    if (transcript->count > MAX_TRANSCRIBED)
        return error_set(error, 0, "it needs more than %d commands; `gcvet shrink` may help",
                         MAX_TRANSCRIBED);
    const bool is_death = finding->rule == RULE_CRASH || finding->rule == RULE_HANG ||
                          finding->rule == RULE_MEMORY_ERROR;
    if ((is_death && transcript->count > 0) || finding->claim.kind != CLAIM_NONE)
        return true;
    return error_set(error, finding->line, "no program can show this finding: %s [%s]",
                     finding->message, rule_name(finding->rule));
}

/* Returns the seconds that the last replay took. */
static double record(const struct subject *subject, const struct input *input,
                     struct outcome *outcome, struct text *log)
{
    int log_fd = memory_file();
    double started_at = 0;
    for (int i = 0;
         i < REPLAYS && outcome->finding.rule == RULE_NONE && !outcome->refusal.message[0]; i++) {
        driver_of(subject)->transcript->count = 0;
        started_at = seconds_now();
        *outcome = replay_supervised_by(run_with_log, &log_fd, subject, input, NULL);
    }
    log_read_end(log, log_fd, LOG_BYTES);
    close(log_fd);
    return seconds_now() - started_at;
}

/* ---- The candidates ---- */

static bool add_candidate(candidate_list *candidates, const struct recording *recording,
                          struct style style, struct error *error)
{
    struct program program;
    const enum writing writing = program_write(&program, recording, style, error);
    if (writing != WRITTEN)
        return writing == WRITING_UNSUITED;
    for (size_t i = 0; i < candidates->count; i++) {
        if (strcmp(text_string(&candidates->items[i].program.source),
                   text_string(&program.source)) == 0) {
            text_free(&program.source);
            return true;
        }
    }
    ARRAY_PUSH(*candidates, (struct candidate){.program = program});
    return true;
}

/* A form that the driver lacks rules out only the candidates that need it. */
static bool write_candidates(candidate_list *candidates, const struct recording *recording,
                             struct error *error)
{
    static const struct style styles[] = {
        {.is_apart = false},
        {.is_apart = true},
        {.is_apart = true, .skips_queues = true},
        {.is_apart = true, .is_literal = true, .has_all_ids = true},
        {.is_apart = true, .is_literal = true, .has_all_ids = true, .skips_queues = true},
        {.is_repeated = true},
        {.is_repeated = true, .is_apart = true, .is_literal = true, .has_all_ids = true},
    };
    error_set(error, recording->finding->line,
              "no program can reach the object of this finding: %s", recording->finding->message);
    bool has_failed = false;
    /* A stale reference would fail such a check on any runtime. */
    for (size_t i = claim_needs_a_death(&recording->finding->claim); i < COUNT_OF(styles); i++) {
        struct style style = styles[i];
        for (; style.probe < PROBE_COUNT; style.probe++) {
            struct error cause;
            if (!add_candidate(candidates, recording, style, &cause) && !has_failed) {
                *error = cause;
                has_failed = true;
            }
        }
    }
    return candidates->count > 0;
}

/* ---- Trying them ---- */

/* Runs it until it misses, or has shown the bug often enough. */
static bool try_candidate(const struct bench *bench, struct candidate *candidate, uint32_t wanted,
                          struct error *error)
{
    struct attempt attempt = {.showing = SHOWS_BUG};
    for (uint32_t i = 0; i < wanted && attempt.showing == SHOWS_BUG; i++) {
        if (!bench_run(bench, &candidate->program, &attempt, error))
            return false;
        if (deadline_signal())
            return error_set(error, 0, "%s", deadline_reason().text);
        if (attempt.showing == SHOWS_BUG || candidate->reproductions == 0)
            candidate->attempt = attempt;
        candidate->runs++;
        candidate->reproductions += attempt.showing == SHOWS_BUG;
    }
    return true;
}

static bool is_better(const struct candidate *one, const struct candidate *other)
{
    return one->reproductions * other->runs > other->reproductions * one->runs;
}

/* Returns the likeliest to show the bug, or else the plainest. NULL after an error. */
static struct candidate *choose(const struct bench *bench, candidate_list *candidates,
                                struct error *error)
{
    const bool is_slow = bench->finding->rule == RULE_HANG;
    struct candidate *best = candidates->items;
    const double last_start = seconds_now() + RETRYING_SECONDS;
    for (int round = 0; round < (is_slow ? 1 : ROUNDS) && seconds_now() < last_start; round++) {
        for (size_t i = 0; i < candidates->count; i++) {
            struct candidate *candidate = &candidates->items[i];
            if (!try_candidate(bench, candidate, is_slow ? 1 : CONFIRMING_RUNS, error))
                return NULL;
            if (candidate->reproductions == candidate->runs)
                return candidate;
            best = is_better(candidate, best) ? candidate : best;
        }
    }
    return best;
}

static bool offer(struct reproducer *reproducer, const struct bench *bench,
                  struct recording *recording, struct error *error)
{
    candidate_list candidates = {0};
    bench_command(bench, &reproducer->command);
    recording->command = text_string(&reproducer->command);
    struct candidate *best =
        write_candidates(&candidates, recording, error) ? choose(bench, &candidates, error) : NULL;
    if (best) {
        text_add(&reproducer->source, text_string(&best->program.source));
        reproducer->runs = best->runs;
        reproducer->reproductions = best->reproductions;
        reproducer->ending = best->attempt.ending;
    }
    for (size_t i = 0; i < candidates.count; i++)
        text_free(&candidates.items[i].program.source);
    free(candidates.items);
    return best != NULL;
}

static bool has_syntax(const struct subject *subject, struct error *error)
{
    const struct driver *driver = driver_of(subject);
    if (!driver)
        return error_set(error, 0,
                         "`%s` is not a driver, so it has no language to write a program in",
                         subject->table.name);
    if (driver->description.rows[ROW_SYNTAX].count == 0)
        return error_set(error, 0,
                         "the driver %s has no `syntax` rows, which say how its language writes a "
                         "program; docs/export.md lists them",
                         driver->program);
    const char *suffix = form_text(&driver->description, FORM_SUFFIX);
    return !strchr(suffix, '/') ||
           error_set(error, 0, "the driver's `syntax program --suffix` has a slash in it");
}

bool export_trace(struct reproducer *reproducer, const struct subject *subject,
                  const struct input *input, struct error *error)
{
    *reproducer = (struct reproducer){0};
    struct driver *driver = driver_of(subject);
    struct bench bench = {.driver = driver, .finding = &reproducer->finding};
    if (!has_syntax(subject, error) ||
        !options_resolve(&subject->table, &input->trace.settings, bench.options, error))
        return false;
    format_into(bench.name, sizeof bench.name, "bug.%s",
                form_text(&driver->description, FORM_SUFFIX));
    format_into(reproducer->file_name, sizeof reproducer->file_name, "%s", bench.name);

    struct transcript *transcript = driver->transcript = shared_allocate(sizeof *transcript);
    struct outcome outcome = {0};
    struct text log = {0};
    const double seconds = record(subject, input, &outcome, &log);
    driver->transcript = NULL;
    reproducer->finding = outcome.finding;
    bench.driver_log = text_string(&log);
    bench.seconds = subject->timeout_seconds + seconds +
                    (outcome.finding.rule == RULE_HANG ? 0 : STARTING_SECONDS);
    const bool is_named = driver->description.rows[ROW_RUNTIME].count > 0;
    struct recording recording = {.description = &driver->description,
                                  .trace = &input->trace,
                                  .transcript = transcript,
                                  .finding = &reproducer->finding,
                                  .runtime = is_named ? driver->summary : "this runtime"};
    const bool is_done =
        can_export(&outcome, transcript, error) && offer(reproducer, &bench, &recording, error);
    shared_free(transcript, sizeof *transcript);
    text_free(&log);
    return is_done;
}

void reproducer_free(struct reproducer *reproducer)
{
    text_free(&reproducer->source);
    text_free(&reproducer->command);
}

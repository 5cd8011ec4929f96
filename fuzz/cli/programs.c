#include "fuzz/cli/programs.h"

#include "fuzz/cli/console.h"
#include "fuzz/cli/fuzzing.h"
#include "fuzz/liveness/triage.h"
#include "fuzz/support/files.h"
#include "oracle/support/encoding.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_PROGRAM_FILE_BYTES = 8 << 20, /* the compiler's own limit is lower, even for UTF-32 */
    MAX_PROGRAM_JOBS = 256
};

/* ---- Collectors ---- */

/* NULL if the name means no such collector. A plug-in stays loaded until the process ends. */
static const struct gcvet_liveness *find_collector(const char *name)
{
    if (strcasecmp(name, LIVENESS_NAME) == 0)
        return &gcvet_liveness_plugin;
    if (!strchr(name, '/') && !strstr(name, ".so"))
        return NULL;
    struct text path = {0};
    text_printf(&path, "%s%s", strchr(name, '/') ? "" : "./", name);
    void *library = dlopen(path.bytes, RTLD_NOW | RTLD_LOCAL);
    text_free(&path);
    return library ? dlsym(library, "gcvet_liveness_plugin") : NULL;
}

bool runs_programs(const char *collector)
{
    return find_collector(collector) != NULL;
}

static bool is_complete(const struct gcvet_liveness *table)
{
    return table->size >= sizeof *table && table->compile && table->free_program &&
           table->analyse && table->free_analysis && table->automaton && table->next &&
           table->run && table->root && table->root_variable && table->cell;
}

bool runner_load(struct program_runner *runner, const char *collector,
                 const struct arguments *arguments)
{
    const struct gcvet_liveness *table = find_collector(collector ? collector : LIVENESS_NAME);
    *runner = (struct program_runner){.plan = {.collector = table,
                                               .step_limit = DEFAULT_STEP_LIMIT,
                                               .cell_limit = MAX_CELLS,
                                               .analysis = {DEFAULT_CONTEXT_LIMIT}},
                                      .plugin = table == &gcvet_liveness_plugin ? NULL : collector,
                                      .timeout_seconds = DEFAULT_TIMEOUT_SECONDS};
    if (!table) {
        const char *cause = dlerror();
        return complain("`%s` cannot run Scheme programs: %s", collector,
                        cause ? cause : "only `liveness` and plug-ins of its kind can");
    }
    if (table->abi_version != GCVET_LIVENESS_ABI_VERSION || !is_complete(table))
        return complain("%s: `gcvet_liveness_plugin` needs ABI version %d, its size, and every "
                        "operation",
                        collector, GCVET_LIVENESS_ABI_VERSION);
    return flag_duration(arguments, &flag_timeout, &runner->timeout_seconds);
}

/* ---- One program ---- */

bool is_program_file(const char *path)
{
    const char *suffix = strrchr(path, '.');
    return suffix && strcasecmp(suffix, ".scm") == 0;
}

bool program_read(struct text *source, const char *path)
{
    struct text bytes = {0};
    struct error error;
    const bool read =
        file_read(&bytes, path, MAX_PROGRAM_FILE_BYTES, &error) || complain_about(path, &error);
    if (read)
        text_normalise(source, (const uint8_t *)text_string(&bytes), bytes.length);
    text_free(&bytes);
    return read;
}

bool complain_about_program(const char *path, const struct gcvet_program_error *error,
                            const char *advice)
{
    const char *shown = strcmp(path, "-") == 0 ? "(standard input)" : path;
    if (error->place.line == 0)
        return complain("%s: %s%s", shown, error->message, advice);
    return complain("%s:%u:%u: %s%s", shown, error->place.line, error->place.column, error->message,
                    advice);
}

static const char *advice_for(enum gcvet_ending ending)
{
    if (ending == GCVET_END_STEP_LIMIT)
        return "; `gcvet liveness --steps N` raises it";
    return ending == GCVET_END_HEAP_FULL ? "; gcvet follows no more allocations than that" : "";
}

bool program_study(const struct program_runner *runner, const char *path, const struct text *source,
                   struct study *study, struct text *value, struct results *results)
{
    const double started_at = seconds_now();
    study_supervised(runner, source, study, value);
    if (study->verdict == STUDY_REFUSED)
        return complain_about_program(path, &study->error, advice_for(study->ending));

    struct result *result =
        results_add(results, runner->plugin ? runner->plugin : LIVENESS_NAME, path);
    const struct tally tally = {
        .events = study->steps, .collections = study->collections, .checks = study->collections};
    result_count(result, &(struct outcome){.tally = tally, .rules = STUDY_RULES}, 1);
    result->of_programs = true;
    result->seconds = seconds_now() - started_at;
    if (study->verdict == STUDY_FOUND) {
        struct exhibit exhibit = study_exhibit(runner, source, study);
        exhibit.path = must_strdup(path);
        exhibit.seconds = result->seconds;
        ARRAY_PUSH(result->exhibits, exhibit);
    }
    return true;
}

static void shrink_exhibit(const struct program_runner *runner, const struct text *source,
                           const struct study *study, struct results *results)
{
    struct result *result = &results->list.items[results->list.count - 1];
    if (result->exhibits.count == 0) {
        warn_about(result->input, 0, "it breaks no rule, so there is nothing to shrink");
        return;
    }
    const double started_at = seconds_now();
    exhibit_free(&result->exhibits.items[0]);
    result->exhibits.items[0] = triage_program(runner, source, study, catch_interrupts());
    result->seconds += seconds_now() - started_at;
    results->seconds = result->seconds;
}

bool replay_program(const struct arguments *arguments, const char *path, bool and_shrink,
                    struct results *results)
{
    struct program_runner runner;
    struct text source = {0};
    struct study *study = must_calloc(1, sizeof *study);
    const bool done = runner_load(&runner, flag_value(arguments, &flag_collector), arguments) &&
                      program_read(&source, path) &&
                      program_study(&runner, path, &source, study, NULL, results);
    if (done && and_shrink)
        shrink_exhibit(&runner, &source, study, results);
    free(study);
    text_free(&source);
    return done;
}

/* ---- Fuzzing ---- */

/* The others choose among events, options and engines, which only traces have. */
static bool takes_flags(const struct arguments *arguments)
{
    static const char *const taken[] = {"seconds", "runs",  "seed", "jobs",      "out",
                                        "timeout", "junit", "json", "keep-going"};
    for (size_t i = 0; i < arguments->flags.count; i++) {
        const struct given_flag given = arguments->flags.items[i];
        const char *name = given.flag->name;
        bool known = strcmp(name, "engine") == 0 && strcmp(given.value, "builtin") == 0;
        for (size_t k = 0; k < COUNT_OF(taken); k++)
            known |= strcmp(name, taken[k]) == 0;
        if (!known)
            return complain("`--%s%s%s` is for traces, and `%s` runs Scheme programs", name,
                            given.value[0] ? " " : "", given.value, arguments->operands[0]);
    }
    return true;
}

bool run_programs(const struct arguments *arguments, const char *collector,
                  struct program_campaign campaign, struct results *results)
{
    uint64_t jobs = 1;
    if (flag_value(arguments, &flag_runs) || flag_value(arguments, &flag_seconds)) {
        campaign.runs = 0;
        campaign.seconds = 0;
    }
    if (!runner_load(&campaign.runner, collector, arguments) ||
        !flag_duration(arguments, &flag_seconds, &campaign.seconds) ||
        !flag_count(arguments, &flag_runs, 1, INT64_MAX, &campaign.runs) ||
        !flag_count(arguments, &flag_seed, 0, INT64_MAX, &campaign.seed) ||
        !flag_count(arguments, &flag_jobs, 1, MAX_PROGRAM_JOBS, &jobs))
        return false;
    campaign.jobs = (uint32_t)jobs;
    campaign.keep_going = flag_value(arguments, &flag_keep_going) != NULL;
    campaign.runner.plan.step_limit = SMALL_PROGRAM_STEPS;
    campaign.runner.plan.cell_limit = SMALL_PROGRAM_CELLS;
    campaign.progress = show_progress;
    campaign.interrupted = catch_interrupts();
    if (*campaign.interrupted)
        return true;

    struct result *result = results_add(results, collector, NULL);
    program_campaign_run(&campaign, result);
    if (result->exhibits.count == 0 && result->tally.collections == 0)
        result->unsupported = must_strdup("no program got as far as a collection");
    results->seconds += result->seconds;
    return true;
}

enum exit_status fuzz_programs(const struct arguments *arguments, uint64_t default_seed,
                               double default_seconds)
{
    const struct program_campaign defaults = {.seed = default_seed, .seconds = default_seconds};
    struct results results = {0};
    if (!takes_flags(arguments) ||
        !run_programs(arguments, arguments->operands[0], defaults, &results))
        return EXIT_BAD_INPUT;
    return conclude(arguments, &results, END_WITH_SUMMARIES);
}

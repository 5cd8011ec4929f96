#include "fuzz/cli/console.h"
#include "fuzz/cli/fuzzing.h"
#include "fuzz/cli/html.h"
#include "fuzz/cli/input.h"
#include "fuzz/cli/programs.h"
#include "fuzz/contract/contract.h"
#include "oracle/capability.h"

#include <stdlib.h>
#include <string.h>

/* Counts give the same verdict everywhere; the time only stops a very slow collector. */
#define DEFAULT_RUNS 5000
#define DEFAULT_PROGRAMS 1000
#define DEFAULT_SECONDS 20

static bool gather_corpus(struct paths *paths)
{
    struct text folder = {0};
    struct paths all = {0};
    struct error error;
    data_path(&folder, "corpus/");
    const bool found =
        paths_gather(&all, folder.bytes, &error) || complain_about(folder.bytes, &error);
    for (size_t i = 0; i < all.list.count; i++) {
        /* Known bugs are meant to fail, and workloads are long. */
        const char *name = all.list.items[i] + folder.length;
        if (strncmp(name, "known/", 6) != 0 && strncmp(name, "workloads/", 10) != 0)
            ARRAY_PUSH(paths->list, must_strdup(all.list.items[i]));
    }
    paths_free(&all);
    text_free(&folder);
    return found;
}

static void drop_expectations(struct trace *trace)
{
    size_t kept = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        if (!event_is_expectation(&trace->events.items[i]))
            trace->events.items[kept++] = trace->events.items[i];
    }
    trace->events.count = kept;
}

/* A trace that names a collector is for that one. The others are for all that can run them. */
static void replay_if_suited(const struct input *input, const struct subject *subject,
                             struct result *result)
{
    struct trace trace = stored_trace_open(&input->stored, &subject->table);
    /* Elsewhere the rules alone judge: when a collector of one's own collects is its own affair. */
    if (!subject->is_reference || (!trace.collector && !subject_is_plainly_exact(subject)))
        drop_expectations(&trace);
    uint64_t values[MAX_OPTIONS];
    struct error unsuited;
    if ((!trace.collector || strcmp(trace.collector, subject->table.name) == 0) &&
        collector_supports(&subject->table, &trace, &unsuited) &&
        options_resolve(&subject->table, &trace.settings, values, &unsuited)) {
        input_replay(input, subject, &trace, result, false);
        result->corpus_runs++;
    }
    trace_free(&trace);
}

static bool may_go_on(const struct campaign *campaign, const struct result *result)
{
    return !result->unsupported && (campaign->keep_going || result_verdict(result) == VERDICT_PASS);
}

static bool check_one(const struct arguments *arguments, const char *name,
                      const struct paths *corpus, struct results *results)
{
    if (runs_programs(name)) {
        const struct program_campaign defaults = {
            .seed = 1, .runs = DEFAULT_PROGRAMS, .seconds = DEFAULT_SECONDS};
        return run_programs(arguments, name, defaults, results);
    }
    struct subject subject;
    struct error error;
    if (!subject_load(&subject, name, arguments, &error))
        return complain("%s", error.message);
    struct campaign campaign = {
        .subject = &subject, .seed = 1, .runs = DEFAULT_RUNS, .seconds = DEFAULT_SECONDS};
    bool valid = campaign_from_flags(&campaign, arguments);
    struct result *result =
        valid && !*campaign.interrupted ? results_add(results, name, NULL) : NULL;
    const bool is_plugin = result && strchr(subject.name, '/') && !subject.table.reclaimer;
    if (is_plugin)
        contract_check(&subject, result);
    for (size_t i = 0; result && valid && i < corpus->list.count; i++) {
        struct input input;
        valid = input_load(&input, arguments, corpus->list.items[i]);
        if (valid && may_go_on(&campaign, result))
            replay_if_suited(&input, &subject, result);
        input_free(&input);
    }
    if (result && valid && may_go_on(&campaign, result))
        campaign_run(&campaign, result);
    if (is_plugin)
        contract_offer(&subject.table, result);
    subject_free(&subject);
    return valid;
}

static enum exit_status check(const struct arguments *arguments)
{
    const double started_at = seconds_now();
    struct paths corpus = {0};
    struct results results = {.had_error = !gather_corpus(&corpus)};
    const size_t count = arguments->operand_count ? arguments->operand_count : reference_count();
    for (size_t i = 0; i < count && !results.had_error; i++)
        results.had_error = !check_one(
            arguments, arguments->operand_count ? arguments->operands[i] : reference_name(i),
            &corpus, &results);
    if (arguments->operand_count == 0 && !results.had_error)
        results.had_error = !check_one(arguments, LIVENESS_NAME, &corpus, &results);
    paths_free(&corpus);
    results.seconds = seconds_now() - started_at;
    return conclude(arguments, &results, END_WITH_TABLE);
}

const struct command command_check = {
    .name = "check",
    .operands = "[COLLECTOR...]",
    .max_operands = SIZE_MAX,
    .summary = "Replay the corpus, then fuzz briefly",
    .details = "With no collector named, it checks every reference collector. Each gets 5000\n"
               "random traces from seed 1, and `liveness` 1000 programs, unless the flags say\n"
               "otherwise. A plug-in is first taken through the contract in small steps, to find\n"
               "mistakes in its adapter.\n",
    .flags = (const struct flag *const[]){&flag_seconds, &flag_runs, &flag_seed, &flag_jobs,
                                          &flag_out, &flag_keep_going, &flag_known, &flag_without,
                                          &flag_timeout, &flag_junit, &flag_html, NULL},
    .run = check,
};

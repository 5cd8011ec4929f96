#include "fuzz/cli/console.h"
#include "fuzz/cli/fuzzing.h"
#include "fuzz/cli/html.h"
#include "fuzz/cli/input.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A count of runs gives the same verdict everywhere; the time only stops a very slow collector. */
#define DEFAULT_SECONDS 40

static bool gather_corpus(struct paths *paths)
{
    struct text folder = {0};
    struct paths all = {0};
    struct error error;
    data_path(&folder, "corpus/");
    const bool found =
        paths_gather(&all, folder.bytes, NULL, &error) || complain_about(folder.bytes, &error);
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

/* A trace that names a collector is for that one. The others are for all that can run them. */
static void replay_if_suited(const struct input_file *file, const struct campaign *campaign,
                             struct result *result)
{
    const struct subject *subject = campaign->subject;
    struct replay replay = replay_of(file, subject);
    const char *collector = replay.input.trace.collector;
    /* Elsewhere the rules alone judge: when a collector of one's own collects is its own affair. */
    if (subject->origin != ORIGIN_REFERENCE || (!collector && !subject_is_plainly_exact(subject)))
        trace_drop_expectations(&replay.input.trace);
    struct error unsuited;
    if ((!collector || strcmp(collector, subject->table.name) == 0) &&
        subject_takes(subject, file->stored.format, &unsuited) &&
        subject_suits(subject, &replay.input, &unsuited) &&
        limits_allow(&campaign->limits, subject, &replay.input.trace))
        result->corpus_runs += replay_run(&replay, result);
    input_free(&replay.input);
}

static bool may_go_on(const struct campaign *campaign, const struct result *result)
{
    return !result->unsupported[0] && !result->error && lateness() == IN_TIME &&
           (campaign->keep_going || result_verdict(result) == VERDICT_PASS);
}

static void fuzz_briefly(const struct campaign *campaign, struct result *result)
{
    campaign_run(campaign, result);
    const uint64_t done = result->runs - result->corpus_runs;
    if (deadline_signal() || result_verdict(result) != VERDICT_PASS || campaign->runs == 0)
        return;
    if (done < campaign->runs)
        result_warn(result, "few-traces",
                    "time ran out after %s of the %s random %ss; `--runs %" PRIu64
                    "` waits for all",
                    grouped(done).text, grouped(campaign->runs).text,
                    campaign->subject->kind->format->noun, campaign->runs);
    else if (lateness() >= IN_GRACE && campaign->subject->kind->probe &&
             !campaign->limits.without_large)
        result_warn(result, "few-traces",
                    "time ran out before the probes of size had ended; `--runs %" PRIu64
                    "` waits for all",
                    campaign->runs);
}

/* Returns false after an error that the other collectors would only repeat. */
static bool check_one(const struct arguments *arguments, const char *name,
                      const struct paths *corpus, struct results *results)
{
    deadline_set(0); /* each collector has a budget of its own */
    const struct subject *subject = NULL;
    if (deadline_signal())
        complain("`%s` was not checked, because of %s", name, deadline_signal());
    else
        subject = subject_require(name, NULL, arguments);
    if (!subject) {
        results_add_error(results, name, NULL, last_complaint());
        return true;
    }
    struct campaign campaign = {.subject = subject,
                                .seed = 1,
                                .runs = subject->kind->check_runs,
                                .seconds = DEFAULT_SECONDS,
                                .is_check = true};
    bool valid = campaign_from_flags(&campaign, arguments);
    if (!valid) {
        results_add_error(results, name, NULL, last_complaint());
        return false;
    }
    struct result *result = results_add(results, subject, name, NULL);
    const bool has_contract =
        (subject->origin == ORIGIN_PLUGIN || subject->remote) && subject->kind->check_contract;
    if (has_contract)
        subject->kind->check_contract(subject, &campaign.limits, result);
    for (size_t i = 0; valid && i < corpus->list.count; i++) {
        struct input_file file;
        valid = input_file_load(&file, arguments, corpus->list.items[i],
                                format_of(corpus->list.items[i]));
        if (valid && may_go_on(&campaign, result))
            replay_if_suited(&file, &campaign, result);
        stored_free(&file.stored);
    }
    if (!valid)
        result_error(result, last_complaint());
    else if (may_go_on(&campaign, result))
        fuzz_briefly(&campaign, result);
    else if (result_verdict(result) == VERDICT_PASS && !deadline_signal())
        result_warn(result, "few-traces", "the time ran out before any random input had run");
    if (deadline_signal()) {
        complain("the check of `%s` was cut short by %s", name, deadline_signal());
        result_error(result, last_complaint());
    }
    if (has_contract)
        subject->kind->offer_more(subject, result);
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
               "otherwise. A heap collector then gets one probe of each quantity, for the bugs\n"
               "that need size. A plug-in is first taken through the contract in small steps, to\n"
               "find mistakes in its adapter. A driver is taken through the protocol in the same\n"
               "way, and gets 500 traces.\n",
    .flags =
        (const struct flag *const[]){&flag_seconds, &flag_runs, &flag_seed, &flag_jobs, &flag_out,
                                     &flag_keep_going, &flag_known, &flag_without, &flag_max_heap,
                                     &flag_runtime, &flag_timeout, &flag_junit, &flag_html, NULL},
    .gives_verdict = true,
    .run = check,
};

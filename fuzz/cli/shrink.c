#include "fuzz/campaign/cautions.h"
#include "fuzz/campaign/excuse.h"
#include "fuzz/campaign/triage.h"
#include "fuzz/cli/console.h"
#include "fuzz/cli/html.h"
#include "fuzz/cli/input.h"

static bool shrink_cautions(const struct replay *replay, const struct outcome *outcome,
                            struct result *result)
{
    bool has_any = false;
    for (enum rule rule = FIRST_CAUTION; rule < RULE_LIMIT; rule++) {
        if (outcome->cautions[rule - FIRST_CAUTION][0])
            has_any |= caution_file(result, &replay->input, rule,
                                    findings_folder(replay->file->arguments), 0);
    }
    return has_any;
}

static bool shrink_on(const struct replay *replay, struct results *results)
{
    const struct subject *subject = replay->subject;
    const char *path = replay->file->path;
    const double started_at = seconds_now();
    struct error error;
    if (!subject_supports(subject, &replay->input, &error))
        return complain_about(path, &error);
    const struct outcome outcome = replay_supervised(subject, &replay->input, NULL);
    if (outcome.refusal.message[0])
        return complain_about(path, &outcome.refusal);
    const struct excuse excuse = excuse_finding(subject, &replay->input, &outcome.finding);
    if (excuse.warning) {
        error_set(&error, 0, "%s", excuse.message);
        return complain_about(path, &error);
    }
    struct result *result =
        results_add(results, subject, input_file_label(replay->file, subject), path);
    result_count(result, &outcome, 1);
    if (outcome.finding.rule != RULE_NONE)
        ARRAY_PUSH(result->exhibits, triage(subject, &replay->input, &outcome.finding, NULL));
    else if (!shrink_cautions(replay, &outcome, result))
        warn_about(path, 0, "it breaks no rule, so there is nothing to shrink");
    results->seconds = result->seconds = seconds_now() - started_at;
    return true;
}

static enum exit_status shrink(const struct arguments *arguments)
{
    const char *path = arguments->operands[0];
    struct input_file file;
    if (!input_file_load(&file, arguments, path, format_of(path)))
        return EXIT_BAD_INPUT;
    const char *name = input_file_collector(&file);
    if (!name)
        complain("%s: it names no collector; add --collector", path);
    struct replay replay;
    struct results results = {.had_error = true};
    if (replay_open(&replay, &file, name ? input_file_subject(&file, name) : NULL))
        results.had_error = !shrink_on(&replay, &results);
    input_free(&replay.input);
    stored_free(&file.stored);
    return conclude(arguments, &results, END_WITH_SUMMARIES);
}

const struct command command_shrink = {
    .name = "shrink",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Make a failing trace or program as small as it can be",
    .details =
        "It removes events and simplifies operands while the same rule fails. The result is\n"
        "saved as a new file, and the original is left as it is. A file named *.scm is\n"
        "shrunk as a Scheme program.\n",
    .flags = (const struct flag *const[]){&flag_collector, &flag_option, &flag_binary, &flag_out,
                                          &flag_runtime, &flag_timeout, &flag_html,
                                          &flag_no_plugins, NULL},
    .gives_verdict = true,
    .run = shrink,
};

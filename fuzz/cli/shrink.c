#include "fuzz/campaign/triage.h"
#include "fuzz/cli/console.h"
#include "fuzz/cli/html.h"
#include "fuzz/cli/input.h"
#include "fuzz/cli/programs.h"
#include "oracle/capability.h"

static bool shrink_on(const struct input *input, const struct subject *subject,
                      struct results *results)
{
    struct trace trace;
    if (!input_open(input, subject, &trace))
        return false;
    struct error error;
    const bool supported =
        collector_supports(&subject->table, &trace, &error) || complain_about(input->path, &error);
    if (supported) {
        const double started_at = seconds_now();
        struct result *result = results_add(results, input_collector(input), input->path);
        const struct outcome outcome = replay_supervised(subject, &trace, NULL);
        result_count(result, &outcome, 1);
        if (outcome.finding.rule != RULE_NONE)
            ARRAY_PUSH(result->exhibits, triage(subject, &trace, &outcome.finding));
        else
            warn_about(input->path, 0, "it breaks no rule, so there is nothing to shrink");
        results->seconds = result->seconds = seconds_now() - started_at;
    }
    trace_free(&trace);
    return supported;
}

static enum exit_status shrink(const struct arguments *arguments)
{
    struct results results = {0};
    if (is_program_file(arguments->operands[0])) {
        results.had_error = !replay_program(arguments, arguments->operands[0], true, &results);
        return conclude(arguments, &results, END_WITH_SUMMARIES);
    }
    struct input input;
    if (!input_load(&input, arguments, arguments->operands[0]))
        return EXIT_BAD_INPUT;
    struct subject subject = {0};
    const char *name = input_collector(&input);
    if (!name)
        complain("%s: it names no collector; add --collector", input.path);
    results.had_error = !name || !input_load_subject(&input, name, &subject) ||
                        !shrink_on(&input, &subject, &results);
    subject_free(&subject);
    input_free(&input);
    return conclude(arguments, &results, END_WITH_SUMMARIES);
}

const struct command command_shrink = {
    .name = "shrink",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Make a failing trace as small as it can be",
    .details =
        "It removes events and simplifies operands while the same rule fails. The result is\n"
        "saved as a new file, and the original is left as it is. A file named *.scm is\n"
        "shrunk as a Scheme program.\n",
    .flags = (const struct flag *const[]){&flag_collector, &flag_option, &flag_binary, &flag_out,
                                          &flag_timeout, &flag_html, NULL},
    .run = shrink,
};

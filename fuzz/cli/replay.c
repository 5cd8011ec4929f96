#include "fuzz/cli/console.h"
#include "fuzz/cli/html.h"
#include "fuzz/cli/input.h"
#include "fuzz/cli/known.h"
#include "fuzz/cli/no_fork.h"
#include "fuzz/cli/programs.h"
#include "fuzz/supervise/valgrind.h"
#include "oracle/capability.h"

static const struct flag flag_valgrind = {
    "valgrind", NULL, "run under Valgrind, whose errors and leaks are findings"};

static bool replay_on(const struct input *input, const struct subject *subject, const char *name,
                      struct results *results, bool warn_of_skips)
{
    struct trace trace;
    if (!ledger_for(input->arguments, subject) || !input_open(input, subject, &trace))
        return false;
    struct result *result = results_add(results, name, input->path);
    struct error error;
    if (collector_supports(&subject->table, &trace, &error)) {
        if (flag_value(input->arguments, &flag_no_fork))
            input_replay_unforked(input, subject, &trace, results, warn_of_skips);
        else
            input_replay(input, subject, &trace, result, warn_of_skips);
        html_keep_trace(input, &trace, results);
    } else {
        struct text reason = {0};
        text_printf(&reason, "line %u: %s", error.line, error.message);
        result->unsupported = reason.bytes;
    }
    trace_free(&trace);
    return true;
}

static bool is_suited(const struct input *input, const struct subject *subject)
{
    struct trace trace = stored_trace_open(&input->stored, &subject->table);
    uint64_t values[MAX_OPTIONS];
    struct error unsuited;
    const bool suited = settings_from_flags(&trace.settings, input->arguments) &&
                        collector_supports(&subject->table, &trace, &unsuited) &&
                        options_resolve(&subject->table, &trace.settings, values, &unsuited) &&
                        (subject->table.reclaimer ? trace.events.count > 0
                                                  : subject_is_plainly_exact(subject) ||
                                                        !trace_has_expectations(&trace));
    trace_free(&trace);
    return suited;
}

static bool replay_on_named(const struct input *input, const char *name, struct results *results)
{
    struct subject subject;
    const bool done = input_load_subject(input, name, &subject) &&
                      replay_on(input, &subject, name, results, true);
    subject_free(&subject);
    return done;
}

static bool replay_on_references(const struct input *input, struct results *results)
{
    struct settings settings = {0};
    if (!settings_from_flags(&settings, input->arguments))
        return false;
    const size_t count_before = results->list.count;
    bool valid = true;
    for (size_t i = 0; i < reference_count() && valid; i++) {
        struct subject subject;
        if (input_load_subject(input, reference_name(i), &subject) && is_suited(input, &subject))
            valid = replay_on(input, &subject, subject.name, results,
                              results->list.count == count_before);
        subject_free(&subject);
    }
    /* If none can run it, the one with the most options is the likeliest to say why. */
    return valid &&
           (results->list.count > count_before || replay_on_named(input, "generational", results));
}

static bool replay_file(const struct arguments *arguments, const char *path,
                        struct results *results)
{
    if (is_program_file(path))
        return replay_program(arguments, path, false, results);
    struct input input;
    if (!input_load(&input, arguments, path))
        return false;
    const char *name = input_collector(&input);
    const bool done =
        name ? replay_on_named(&input, name, results) : replay_on_references(&input, results);
    input_free(&input);
    return done;
}

static bool names_a_collector(const struct arguments *arguments)
{
    const char *name = flag_value(arguments, &flag_collector);
    struct subject subject = {0};
    struct error error;
    const bool valid = !name || runs_programs(name) ||
                       subject_load(&subject, name, arguments, &error) ||
                       complain("%s", error.message);
    subject_free(&subject);
    return valid;
}

static enum exit_status replay(const struct arguments *arguments)
{
    if (flag_value(arguments, &flag_no_fork) && flag_value(arguments, &flag_html)) {
        complain("--html runs the trace in workers, so it cannot go with --no-fork");
        return EXIT_BAD_INPUT;
    }
    if (!names_a_collector(arguments))
        return EXIT_BAD_INPUT;
    struct error failure;
    if (flag_value(arguments, &flag_valgrind) && !under_valgrind() &&
        !restart_under_valgrind(&failure)) {
        complain("%s", failure.message);
        return EXIT_OWN_FAULT;
    }
    const double started_at = seconds_now();
    struct results results = {0};
    struct paths paths = {0};
    for (size_t i = 0; i < arguments->operand_count; i++) {
        struct error error;
        if (!paths_gather(&paths, arguments->operands[i], &error))
            results.had_error = !complain_about(arguments->operands[i], &error);
    }
    if (paths.list.count == 0)
        results.had_error = !complain("%s: there are no traces in it", arguments->operands[0]);
    for (size_t i = 0; i < paths.list.count; i++)
        results.had_error |= !replay_file(arguments, paths.list.items[i], &results);
    paths_free(&paths);
    results.seconds = seconds_now() - started_at;
    return conclude(arguments, &results, END_WITH_SUMMARIES);
}

const struct command command_replay = {
    .name = "replay",
    .operands = "FILE|DIR...",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .summary = "Run stored traces, text or binary",
    .details =
        "`-` is standard input. A trace that names no collector runs on every reference\n"
        "collector that suits it. A finding in a binary trace is shrunk and saved as text.\n",
    .flags =
        (const struct flag *const[]){&flag_collector, &flag_option, &flag_binary, &flag_out,
                                     &flag_known, &flag_valgrind, &flag_sanitize, &flag_timeout,
                                     &flag_junit, &flag_no_fork, &flag_html, NULL},
    .run = replay,
};

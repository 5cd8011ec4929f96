#include "fuzz/cli/console.h"
#include "fuzz/cli/html.h"
#include "fuzz/cli/input.h"
#include "fuzz/cli/known.h"
#include "fuzz/cli/no_fork.h"
#include "fuzz/supervise/valgrind.h"

static const struct flag flag_valgrind = {
    "valgrind", NULL, "run under Valgrind, whose errors and leaks are findings"};

/* These flags are about code in gcvet's own processes, and a driver's runtime is in another. */
static bool takes_flags(const struct subject *subject, const struct arguments *arguments)
{
    const struct flag *const in_process[] = {&flag_no_fork, &flag_valgrind, &flag_sanitize};
    for (size_t i = 0; i < COUNT_OF(in_process) && subject->remote; i++) {
        if (flag_value(arguments, in_process[i]))
            return complain("--%s does not reach a driver's runtime; name a debug or ASan build "
                            "with --runtime, or run what `gcvet export` prints under your tool",
                            in_process[i]->name);
    }
    return true;
}

static bool replay_on(const struct input_file *file, const char *name, struct results *results,
                      bool warns_of_skips)
{
    const struct subject *subject = input_file_subject(file, name);
    struct replay replay = {0};
    bool valid = subject && takes_flags(subject, file->arguments) &&
                 ledger_for(file->arguments, subject) && replay_open(&replay, file, subject);
    replay.warns_of_skips = warns_of_skips;
    struct result *result =
        valid ? results_add(results, subject, input_file_label(file, subject), file->path) : NULL;
    struct error error;
    if (result && !subject_supports(subject, &replay.input, &error)) {
        format_into(result->unsupported, sizeof result->unsupported, "line %u: %s", error.line,
                    error.message);
    } else if (result) {
        valid = flag_value(file->arguments, &flag_no_fork) ? replay_run_unforked(&replay, results)
                                                           : replay_run(&replay, result);
        if (valid)
            html_keep_input(&replay, results);
        else
            results_drop_last(results);
    }
    input_free(&replay.input);
    return valid;
}

static bool is_suited(const struct input_file *file, const char *name)
{
    struct error unsuited;
    const struct subject *subject =
        subject_load(name, file->stored.format, file->arguments, &unsuited);
    if (!subject)
        return false;
    struct input input = stored_open(&file->stored, subject);
    const bool suited =
        settings_from_flags(&input.trace.settings, file->arguments) &&
        subject_suits(subject, &input, &unsuited) &&
        (!subject->kind->is_meant_for || subject->kind->is_meant_for(subject, &input));
    input_free(&input);
    return suited;
}

static bool replay_on_references(const struct input_file *file, struct results *results)
{
    const struct stored *stored = &file->stored;
    if (flag_value(file->arguments, &flag_runtime) ||
        (!stored->binary && after(text_string(&stored->bytes), RUNTIME_MARK)))
        return complain("%s: it names no driver; add --collector", file->path);
    struct settings settings = {0};
    bool valid = settings_from_flags(&settings, file->arguments);
    const size_t count_before = results->list.count;
    for (size_t i = 0; i < reference_count() && valid; i++) {
        if (is_suited(file, reference_name(i)))
            valid =
                replay_on(file, reference_name(i), results, results->list.count == count_before);
    }
    /* If none can run it, the one with the most options is the likeliest to say why. */
    return valid &&
           (results->list.count > count_before || replay_on(file, "generational", results, true));
}

static void replay_file(const struct arguments *arguments, const struct source *source,
                        struct results *results)
{
    const char *path = source->path;
    struct input_file file;
    if (!input_file_from(&file, arguments, source, format_of(path))) {
        results_add_error(results, flag_value(arguments, &flag_collector), path, last_complaint());
        return;
    }
    const char *name = input_file_collector(&file);
    if (!(name ? replay_on(&file, name, results, true) : replay_on_references(&file, results)))
        results_add_error(results, name, path, last_complaint());
    stored_free(&file.stored);
}

/* An empty folder is an error only if all are, since a script may name one that awaits findings. */
static void replay_operands(const struct arguments *arguments, const struct format *in_folders,
                            struct results *results)
{
    const char *collector = flag_value(arguments, &flag_collector);
    const char *empty = NULL;
    for (size_t i = 0; i < arguments->operand_count; i++) {
        const char *operand = arguments->operands[i];
        struct sources sources = {0};
        struct error error;
        if (!sources_gather(&sources, operand, in_folders->folder_suffix,
                            flag_value(arguments, &flag_binary), &error)) {
            complain_about(operand, &error);
            results_add_error(results, collector, operand, last_complaint());
        } else if (sources.list.count == 0 && !empty) {
            empty = operand;
        }
        size_t done = 0;
        while (done < sources.list.count && !deadline_signal())
            replay_file(arguments, &sources.list.items[done++], results);
        if (done < sources.list.count) {
            complain("%s: %zu input%s not run, because of %s", operand, sources.list.count - done,
                     sources.list.count - done == 1 ? " was" : "s were", deadline_signal());
            results_add_error(results, collector, operand, last_complaint());
        }
        sources_free(&sources);
    }
    if (empty && results->list.count == 0) {
        complain("%s: there are no %s in it", empty, in_folders->title);
        results_add_error(results, collector, empty, last_complaint());
    } else if (empty) {
        results_warn(results, "empty-folder", "%s has no %s in it", empty, in_folders->title);
    }
}

static enum exit_status hand_over_to_valgrind(void)
{
    struct error error;
    int status = 0;
    if (!rerun_under_valgrind(&status, &error)) {
        complain("%s", error.message);
        return EXIT_OWN_FAULT;
    }
    concluded_elsewhere();
    return (enum exit_status)status;
}

static enum exit_status replay(const struct arguments *arguments)
{
    if (flag_value(arguments, &flag_no_fork) && flag_value(arguments, &flag_html)) {
        complain("--html runs the input in workers, so it cannot go with --no-fork");
        return EXIT_BAD_INPUT;
    }
    const char *name = flag_value(arguments, &flag_collector);
    const struct subject *subject = name ? subject_require(name, NULL, arguments) : NULL;
    if (name && !(subject && takes_flags(subject, arguments)))
        return EXIT_BAD_INPUT;
    const struct format *in_folders = subject ? subject->kind->format : &trace_format;
    if (flag_value(arguments, &flag_valgrind) && !under_valgrind())
        return hand_over_to_valgrind();
    const double started_at = seconds_now();
    struct results results = {0};
    replay_operands(arguments, in_folders, &results);
    results.seconds = seconds_now() - started_at;
    return conclude(arguments, &results, END_WITH_SUMMARIES);
}

const struct command command_replay = {
    .name = "replay",
    .operands = "FILE|DIR...",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .summary = "Run stored traces, text or binary, or Scheme programs",
    .details = "`-` is standard input. A trace that names no collector runs on every reference\n"
               "collector that suits it. A finding in a binary trace is shrunk and saved as text.\n"
               "A folder gives its traces, or its *.scm files if --collector runs programs.\n"
               "So does a zip or tar archive, and ARCHIVE/MEMBER names one of its files.\n",
    .flags = (const struct flag *const[]){&flag_collector, &flag_option, &flag_binary, &flag_out,
                                          &flag_known, &flag_valgrind, &flag_sanitize,
                                          &flag_runtime, &flag_timeout, &flag_junit, &flag_no_fork,
                                          &flag_html, &flag_no_plugins, NULL},
    .gives_verdict = true,
    .run = replay,
};

#include "fuzz/export/export.h"

#include "fuzz/cli/console.h"
#include "fuzz/cli/input.h"

static json_t *reproducer_json(const struct reproducer *reproducer, const struct subject *subject)
{
    const struct text *command = &reproducer->command;
    json_t *json = json_pack(
        "{so so so so so so sb so}", "program", json_text(text_string(&reproducer->source)),
        "file_name", json_text(reproducer->file_name), "command",
        json_text(command->length > 0 ? text_string(command) : NULL), "runtime",
        json_text(subject->table.summary), "rule", json_text(rule_name(reproducer->finding.rule)),
        "message", json_text(reproducer->finding.message), "reproduces",
        reproducer->reproductions > 0, "ending", json_text(reproducer->ending.text));
    json_set_count(json, "runs", reproducer->runs);
    json_set_count(json, "reproductions", reproducer->reproductions);
    return json;
}

static enum exit_status present(struct reproducer *reproducer, const struct replay *replay)
{
    const char *path = replay->file->path;
    if (flag_value(replay->file->arguments, &flag_json))
        print_json(reproducer_json(reproducer, replay->subject));
    else
        print_text(&reproducer->source);
    if (reproducer->reproductions == 0)
        warn_about(path, 0, "the program does not reproduce the finding (%s) in %u run%s: %s",
                   rule_name(reproducer->finding.rule), reproducer->runs, plural(reproducer->runs),
                   reproducer->ending.text);
    else if (reproducer->reproductions < reproducer->runs)
        warn_about(path, 0, "the program reproduces the finding in only %u of %u runs",
                   reproducer->reproductions, reproducer->runs);
    return reproducer->reproductions > 0 ? EXIT_CLEAN : EXIT_FINDINGS;
}

static enum exit_status export_replay(const struct replay *replay)
{
    struct reproducer reproducer = {0};
    struct error error;
    enum exit_status status = EXIT_BAD_INPUT;
    if (subject_supports(replay->subject, &replay->input, &error) &&
        export_trace(&reproducer, replay->subject, &replay->input, &error))
        status = present(&reproducer, replay);
    else
        complain_about(replay->file->path, &error);
    reproducer_free(&reproducer);
    return status;
}

static enum exit_status export_file(const struct arguments *arguments)
{
    const char *path = arguments->operands[0];
    struct input_file file;
    if (!input_file_load(&file, arguments, path, &trace_format))
        return EXIT_BAD_INPUT;
    const char *name = input_file_collector(&file);
    if (!name)
        complain("%s: it names no driver; add --collector", path);
    struct replay replay;
    const bool is_open = replay_open(&replay, &file, name ? input_file_subject(&file, name) : NULL);
    const enum exit_status status = is_open ? export_replay(&replay) : EXIT_BAD_INPUT;
    input_free(&replay.input);
    stored_free(&file.stored);
    return status;
}

const struct command command_export = {
    .name = "export",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .summary = "Print a failing trace as a program in its runtime's language",
    .details =
        "The trace must fail on a driver. The program needs no gcvet: it fails where the bug\n"
        "is present, and exits with 0 where it is fixed. gcvet runs it first, and exits with\n"
        "1 if it does not reproduce the finding.\n",
    .flags = (const struct flag *const[]){&flag_collector, &flag_option, &flag_runtime,
                                          &flag_binary, &flag_timeout, &flag_no_plugins, NULL},
    .run = export_file,
};

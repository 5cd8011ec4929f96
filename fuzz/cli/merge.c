#include "fuzz/engines/drive/merge.h"
#include "fuzz/cli/console.h"
#include "fuzz/cli/engines.h"
#include "fuzz/cli/registry.h"

#include <inttypes.h>
#include <stdlib.h>

static const struct flag flag_text = {"text", NULL, "write readable traces, not the binary form"};

static void report(const struct arguments *arguments, const struct merge *merge,
                   struct result *notes)
{
    if (merge->fatal > 0) {
        result_warn(notes, "target-died",
                    "the fuzz target died on %" PRIu64 " input%s, which the corpus does not gain",
                    merge->fatal, plural(merge->fatal));
        warn_about(merge->corpus, 0, "%s",
                   notes->warnings.items[notes->warnings.count - 1].message);
    }
    if (flag_value(arguments, &flag_json)) {
        json_t *json = json_pack("{sIsIsIsI}", "considered", (json_int_t)merge->considered, "kept",
                                 (json_int_t)merge->kept, "added", (json_int_t)merge->added,
                                 "removed", (json_int_t)merge->removed);
        if (notes->warnings.count > 0)
            json_object_set_new(json, "warnings", warnings_json(&notes->warnings));
        print_json(json);
        return;
    }
    struct text out = {0};
    text_printf(&out, "%s: kept %zu of %zu input%s (%zu added, %zu removed)\n", merge->corpus,
                merge->kept, merge->considered, plural(merge->considered), merge->added,
                merge->removed);
    print_text(&out);
}

static enum exit_status merge_with(const struct arguments *arguments, struct merge *merge,
                                   struct result *notes)
{
    struct error error;
    for (size_t i = 2; i < arguments->operand_count; i++) {
        if (!sources_gather(&merge->sources, arguments->operands[i], NULL, false, &error)) {
            complain_about(arguments->operands[i], &error);
            return EXIT_BAD_INPUT;
        }
    }
    const enum drive_status status = merge_corpus(merge, &error);
    if (status == DRIVE_DONE)
        report(arguments, merge, notes);
    return drive_exit_status(status, &error);
}

static enum exit_status run_merge(const struct arguments *arguments)
{
    if (!arguments->operands[1][0]) {
        complain("the folder's name is empty");
        return EXIT_BAD_INPUT;
    }
    if (is_archive_path(arguments->operands[1])) {
        complain("%s: gcvet does not write to an archive; name the corpus's folder before it",
                 arguments->operands[1]);
        return EXIT_BAD_INPUT;
    }
    const struct subject *subject =
        subject_require(arguments->operands[0], &trace_format, arguments);
    if (!subject)
        return EXIT_BAD_INPUT;
    char *target;
    struct result notes = {0};
    enum exit_status status = require_target(&target, subject, &engine_libfuzzer, &notes);
    struct merge merge = {.subject = subject,
                          .target = target,
                          .corpus = arguments->operands[1],
                          .as_text = flag_value(arguments, &flag_text) != NULL};
    if (status == EXIT_CLEAN)
        status = merge_with(arguments, &merge, &notes);
    free(notes.warnings.items);
    sources_free(&merge.sources);
    free(target);
    return status;
}

const struct command command_merge = {
    .name = "merge",
    .operands = "COLLECTOR DIR...",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .summary = "Add inputs to a corpus, and minimise it",
    .details =
        "The first DIR is the corpus; the rest are folders, archives or files to add. It keeps\n"
        "only the inputs that cover something new. A file that gcvet did not name is never\n"
        "removed. It needs the collector's libFuzzer target.\n",
    .flags = (const struct flag *const[]){&flag_text, &flag_timeout, NULL},
    .run = run_merge,
};

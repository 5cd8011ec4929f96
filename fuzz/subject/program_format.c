/* Scheme programs. Only the subject can compile one, so bad syntax shows when it runs. */
#include "fuzz/subject/format.h"

#include "fuzz/support/files.h"
#include "oracle/support/encoding.h"

#include <inttypes.h>

enum {
    MAX_PROGRAM_FILE_BYTES = 8 << 20 /* the compiler's own limit is lower, even for UTF-32 */
};

static bool parse(struct input *input, const struct text *text, struct error *error)
{
    (void)error;
    text_append(&input->source, text_string(text), text->length);
    return true;
}

static bool load(struct stored *stored, const char *path, bool force_binary, struct error *error)
{
    (void)force_binary;
    struct text bytes = {0};
    const bool read = file_read(&bytes, path, MAX_PROGRAM_FILE_BYTES, error);
    if (read)
        text_normalise(&stored->bytes, (const uint8_t *)text_string(&bytes), bytes.length);
    text_free(&bytes);
    return read && parse(&stored->input, &stored->bytes, error);
}

static void print(struct text *out, const struct input *input, const struct subject *subject)
{
    (void)subject;
    text_append(out, text_string(&input->source), input->source.length);
}

static uint64_t length(const struct input *input, const struct outcome *outcome)
{
    (void)input;
    return outcome->tally.events;
}

static void add_flags(struct text *flags, const struct subject *subject)
{
    const struct study_plan *plan = &subject->plan;
    if (plan->analysis.context_limit != DEFAULT_CONTEXT_LIMIT)
        text_printf(flags, " --contexts %" PRIu32, plan->analysis.context_limit);
    if (plan->heap_cells != 0)
        text_printf(flags, " --heap %" PRIu32, plan->heap_cells);
    if (plan->step_limit > DEFAULT_STEP_LIMIT)
        text_printf(flags, " --steps %" PRIu64, plan->step_limit);
}

const struct format program_format = {
    .title = "Scheme programs",
    .noun = "program",
    .step_noun = "step",
    .suffix = ".scm",
    .folder_suffix = ".scm",
    .replay_command = "liveness",
    .default_collector = "liveness",
    .load = load,
    .parse = parse,
    .print = print,
    .length = length,
    .add_flags = add_flags,
};

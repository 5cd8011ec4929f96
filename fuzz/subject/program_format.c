/* Scheme programs. Only the subject can compile one, so bad syntax shows when it runs. */
#include "fuzz/subject/format.h"

#include "fuzz/support/foreign.h"
#include "oracle/support/encoding.h"

#include <inttypes.h>
#include <string.h>

enum {
    MAX_PROGRAM_FILE_BYTES = 8 << 20 /* the compiler's own limit is lower, even for UTF-32 */
};

static bool parse(struct input *input, const struct text *text, struct error *error)
{
    (void)error;
    text_append(&input->source, text_string(text), text->length);
    return true;
}

static bool is_line_of_a_program(const char *line, size_t length)
{
    return length > 0 && line[0] == '(';
}

/* A program may have anything in a string or a comment, so one that starts as usual is no paste. */
static bool unwrap(struct stored *stored, struct error *error)
{
    static const struct paste_rules rules = {
        .noun = "program", .is_code = is_line_of_a_program, .keeps_columns = true};
    const char *first = text_string(&stored->bytes) + strspn(text_string(&stored->bytes), " \n");
    if (strchr("(;", first[0]) || strncmp(first, "#|", 2) == 0)
        return true;
    text_remove_colours(&stored->bytes);
    return text_unwrap(&stored->bytes, &rules, &stored->paste, error);
}

static bool load(struct stored *stored, const char *path, bool force_binary, struct error *error)
{
    (void)force_binary;
    struct text bytes = stored->bytes;
    if (foreign_by_content(path, &bytes).title)
        return refuse_foreign(foreign_by_content(path, &bytes), program_format.noun, error);
    stored->bytes = (struct text){0};
    text_normalise(&stored->bytes, (const uint8_t *)text_string(&bytes), bytes.length);
    text_free(&bytes);
    return unwrap(stored, error) && parse(&stored->input, &stored->bytes, error);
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
    .max_file_bytes = MAX_PROGRAM_FILE_BYTES,
    .load = load,
    .parse = parse,
    .print = print,
    .length = length,
    .add_flags = add_flags,
};

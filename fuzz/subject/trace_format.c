/* Traces, as text or in the binary form. */
#include "fuzz/subject/format.h"

#include "fuzz/support/files.h"
#include "fuzz/support/foreign.h"
#include "fuzz/support/shell.h"
#include "oracle/support/encoding.h"
#include "oracle/trace/codec.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"

#include <string.h>

static bool parse(struct input *input, const struct text *text, struct error *error)
{
    return trace_parse(&input->trace, text_string(text), text->length, error);
}

static bool refuse(struct foreign foreign, struct error *error)
{
    return refuse_foreign(foreign, trace_format.noun, error);
}

static bool load_binary(struct stored *stored, struct error *error)
{
    stored->binary = true;
    stored->paste = (struct paste){0};
    input_free(&stored->input);
    return records_fit(stored->bytes.length, error);
}

static bool load(struct stored *stored, const char *path, bool force_binary, struct error *error)
{
    struct text *bytes = &stored->bytes;
    if (force_binary)
        return load_binary(stored, error);
    if (foreign_by_content(path, bytes).title)
        return refuse(foreign_by_content(path, bytes), error);
    struct text text = {0};
    text_normalise(&text, (const uint8_t *)text_string(bytes), bytes->length);
    text_remove_colours(&text);
    const bool typed = has_suffix(path, ".trace") || text_looks_typed(&text);
    /* An engine's bytes may look like text by chance, and have no typing mistakes to report. */
    const bool is_engines = is_from_an_engine(path);
    const bool parses =
        typed &&
        (is_engines
             ? !memchr(text_string(bytes), 0, bytes->length) && parse(&stored->input, &text, error)
             : trace_parse_pasted(&stored->input.trace, &text, &stored->paste, error));
    if (!parses && (!typed || is_engines)) {
        text_free(&text);
        return foreign_by_name(path).title ? refuse(foreign_by_name(path), error)
                                           : load_binary(stored, error);
    }
    text_free(bytes);
    *bytes = text;
    if (!parses && foreign_text(bytes).title)
        return refuse(foreign_text(bytes), error);
    if (bytes->length == 0 && foreign_by_name(path).title)
        return error_set(error, 0, "the file is empty");
    return parses;
}

static void print(struct text *out, const struct input *input, const struct subject *subject)
{
    struct trace named = input->trace;
    named.collector = subject->origin == ORIGIN_EXECUTABLE ? NULL : subject->name;
    if (!subject->remote) {
        print_trace(out, &named, &subject->table);
        return;
    }
    struct text plain = {0};
    print_trace(&plain, &named, &subject->table);
    const int first_line = (int)strcspn(plain.bytes, "\n");
    text_printf(out, "%.*s\n" RUNTIME_MARK "%s%s", first_line, plain.bytes, subject->table.summary,
                plain.bytes + first_line);
    text_free(&plain);
}

static uint64_t length(const struct input *input, const struct outcome *outcome)
{
    (void)outcome;
    return trace_length(&input->trace);
}

static void add_flags(struct text *flags, const struct subject *subject)
{
    if (!subject->runtime)
        return;
    text_add(flags, " --runtime ");
    shell_quote(flags, subject->runtime);
}

const struct format trace_format = {
    .title = "traces",
    .noun = "trace",
    .step_noun = "event",
    .suffix = ".trace",
    .replay_command = "replay",
    .if_no_line = "this was while the collector was created or destroyed",
    .has_events = true,
    .runs_in_order = true,
    .max_file_bytes = MAX_FILE_BYTES,
    .load = load,
    .parse = parse,
    .print = print,
    .length = length,
    .add_flags = add_flags,
};

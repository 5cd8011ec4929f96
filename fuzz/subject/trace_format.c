/* Traces, as text or in the binary form. */
#include "fuzz/subject/format.h"

#include "fuzz/support/files.h"
#include "oracle/support/encoding.h"
#include "oracle/trace/codec.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"

#include <string.h>

static bool parse(struct input *input, const struct text *text, struct error *error)
{
    return trace_parse(&input->trace, text_string(text), text->length, error);
}

static bool load(struct stored *stored, const char *path, bool force_binary, struct error *error)
{
    struct text *bytes = &stored->bytes;
    if (!file_read(bytes, path, MAX_FILE_BYTES, error))
        return false;
    struct text text = {0};
    if (!force_binary)
        text_normalise(&text, (const uint8_t *)text_string(bytes), bytes->length);
    const bool typed = !force_binary && (has_suffix(path, ".trace") || text_looks_typed(&text));
    const bool parses = typed && parse(&stored->input, &text, error);
    /* An engine's bytes may look like text by chance, and have no typing mistakes to report. */
    stored->binary = !typed || (is_from_an_engine(path) &&
                                (!parses || memchr(text_string(bytes), 0, bytes->length)));
    if (stored->binary) {
        text_free(&text);
        input_free(&stored->input);
        return records_fit(bytes->length, error);
    }
    text_free(bytes);
    *bytes = text;
    return parses;
}

static void print(struct text *out, const struct input *input, const struct subject *subject)
{
    struct trace named = input->trace;
    named.collector = subject->name;
    print_trace(out, &named, &subject->table);
}

static uint64_t length(const struct input *input, const struct outcome *outcome)
{
    (void)outcome;
    return trace_length(&input->trace);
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
    .load = load,
    .parse = parse,
    .print = print,
    .length = length,
};

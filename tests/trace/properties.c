#include "tests/trace/properties.h"

#include "oracle/heap/table.h"
#include "oracle/support/encoding.h"
#include "oracle/trace/codec.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"

#include <string.h>

enum {
    COMPARED_EVENTS = 5000
};

const struct gcvet_collector mock_collector = {
    GCVET_COLLECTOR_HEADER,
    .name = "mock",
    .promises =
        GCVET_GENERATIONAL | GCVET_CONSERVATIVE | GCVET_INTERIOR_POINTERS | GCVET_ASKS_FOR_MEMORY,
    .weak_kinds = 0x1fe,
    .options =
        (const struct gcvet_option[]){
            {.name = "heap", .fallback = "1M", .fuzz = "4K 64K", .min = 1024},
            {.name = "order",
             .fallback = "depth",
             .fuzz = "breadth",
             .choices = "depth breadth any"},
            {0}},
    .representations = (const char *const[]){"small", "large", NULL},
    .store_paths = (const char *const[]){"checked", "raw", NULL},
};

static bool same_operand(const struct trace *a, const struct event *in_a, const struct trace *b,
                         const struct event *in_b, size_t operand)
{
    const int32_t roots[] = {event_root(in_a, operand), event_root(in_b, operand)};
    const int64_t numbers[] = {in_a->operands[operand], in_b->operands[operand]};
    if (roots[0] != NO_ROOT && roots[1] != NO_ROOT)
        return strcmp(trace_root_name(a, (uint32_t)roots[0]).text,
                      trace_root_name(b, (uint32_t)roots[1]).text) == 0;
    if (event_spec(in_a->op)->operands[operand].type == OPERAND_CLASS)
        return strcmp(trace_class_name(a, (uint32_t)numbers[0]).text,
                      trace_class_name(b, (uint32_t)numbers[1]).text) == 0;
    return numbers[0] == numbers[1];
}

/* The copy may start with a `set R nil` for each root that nothing assigns. */
static bool same_events(const struct trace *original, const struct trace *copy)
{
    if (copy->events.count < original->events.count)
        return false;
    const size_t added = copy->events.count - original->events.count;
    for (size_t i = 0; i < copy->events.count; i++) {
        const struct event *event = &copy->events.items[i];
        if (i < added) {
            if (event->op != OP_SET || event->operands[1] != VALUE_OPERAND_NIL)
                return false;
            continue;
        }
        const struct event *source = &original->events.items[i - added];
        if (event->op != source->op || event->joined != source->joined)
            return false;
        for (size_t k = 0; k < MAX_OPERANDS; k++) {
            if (!same_operand(original, source, copy, event, k))
                return false;
        }
    }
    return true;
}

static bool same_header(const struct trace *a, const struct trace *b)
{
    bool same = a->settings.count == b->settings.count &&
                strcmp(a->collector ? a->collector : "", b->collector ? b->collector : "") == 0;
    for (size_t i = 0; same && i < a->settings.count; i++)
        same = strcmp(a->settings.items[i].key, b->settings.items[i].key) == 0 &&
               strcmp(a->settings.items[i].value, b->settings.items[i].value) == 0;
    return same;
}

const char *check_reprint(const struct trace *trace)
{
    struct text printed = {0};
    struct text saved = {0};
    struct trace copy;
    struct error error;
    print_trace(&printed, trace, &mock_collector);
    text_normalise(&saved, (const uint8_t *)printed.bytes, printed.length);
    const char *failure = NULL;
    if (!trace_parse(&copy, saved.bytes, saved.length, &error))
        failure = "a printed trace does not parse";
    else if (!same_events(trace, &copy))
        failure = "a printed trace has other events";
    else if (!same_header(trace, &copy))
        failure = "a printed trace has another header";
    trace_free(&copy);
    text_free(&saved);
    text_free(&printed);
    return failure;
}

static bool is_utf8(const char *text, size_t length)
{
    uint32_t code = 0;
    for (size_t at = 0, taken = 0; at < length; at += taken) {
        taken = utf8_decode((const uint8_t *)text + at, length - at, &code);
        if (taken == 0)
            return false;
    }
    return true;
}

static size_t count_lines(const struct text *text)
{
    size_t count = 0;
    for (size_t i = 0; i < text->length; i++)
        count += text->bytes[i] == '\n' || i + 1 == text->length;
    return count;
}

const char *check_text(const uint8_t *bytes, size_t length, bool *accepted)
{
    struct text text = {0};
    struct trace trace;
    struct error error = {0};
    text_normalise(&text, bytes, length);
    text_remove_colours(&text);
    const size_t lines = count_lines(&text);
    struct paste paste;
    *accepted = trace_parse_pasted(&trace, &text, &paste, &error);
    const char *failure = NULL;
    if (!is_utf8(text.bytes, text.length) || memchr(text.bytes, '\r', text.length))
        failure = "normalised text is not plain UTF-8";
    else if (count_lines(&text) != lines || error.line > lines + 1)
        failure = "the lines of pasted text have moved";
    else if (*accepted)
        failure = check_reprint(&trace);
    else if (error.line == 0 || !error.message[0] || trace.events.count > 0)
        failure = "a refusal lacks its line or its cause";
    else if (!is_utf8(error.message, strlen(error.message)))
        failure = "a message is not UTF-8";
    trace_free(&trace);
    text_free(&text);
    return failure;
}

static bool has_block(const struct trace *trace)
{
    return trace_length(trace) < trace->events.count;
}

/* Encoding unrolls short blocks, so the two are compared as they run, for a while. */
static bool run_alike(const struct trace *a, const struct trace *b)
{
    struct cursor cursors[] = {{.trace = a}, {.trace = b}};
    for (int i = 0; i < COMPARED_EVENTS; i++) {
        const struct event *in_a = cursor_next(&cursors[0]);
        const struct event *in_b = cursor_next(&cursors[1]);
        if (!in_a || !in_b)
            return in_a == in_b;
        if (in_a->op != in_b->op ||
            memcmp(in_a->operands, in_b->operands, sizeof in_a->operands) != 0)
            return false;
    }
    return trace_weight(a) == trace_weight(b);
}

const char *check_encoding(const struct trace *trace, const struct gcvet_collector *collector)
{
    struct trace copy = {0};
    struct text encoded = {0};
    const bool whole = trace_encode(&encoded, trace, collector, SIZE_MAX);
    trace_decode(&copy, (const uint8_t *)text_string(&encoded), encoded.length, collector,
                 ALL_FEATURES);
    const bool same = has_block(trace)
                          ? run_alike(trace, &copy)
                          : copy.events.count == trace->events.count && same_events(trace, &copy);
    const bool kept = whole && same && same_header(trace, &copy);
    text_free(&encoded);
    trace_free(&copy);
    return kept ? NULL : "encoding changes a trace";
}

static const char *check_decoded(const uint8_t *bytes, size_t length,
                                 const struct gcvet_collector *collector)
{
    struct trace trace = {0};
    trace_decode(&trace, bytes, length, collector,
                 collector ? heap_features(collector) : ALL_FEATURES);
    const char *failure = check_encoding(&trace, collector);
    failure = failure ? failure : check_reprint(&trace);
    trace_free(&trace);
    return failure;
}

/* No fuzzer would find the stamp, so here the reserved second byte of a record asks for it. */
static const char *check_stamped(const uint8_t *bytes, size_t length)
{
    uint8_t stamped[RECORD_BYTES];
    record_start(stamped, RECORD_END);
    struct text copy = {0};
    text_append(&copy, bytes, length);
    for (size_t at = 0; at + RECORD_BYTES <= length; at += RECORD_BYTES) {
        if (bytes[at + 1] % 8 != 0)
            memcpy(copy.bytes + at + STAMP_AT, stamped + STAMP_AT, RECORD_BYTES - STAMP_AT);
    }
    const char *failure = check_decoded((const uint8_t *)text_string(&copy), length, NULL);
    text_free(&copy);
    return failure;
}

const char *check_binary(const uint8_t *bytes, size_t length)
{
    const char *failure = check_decoded(bytes, length, NULL);
    failure = failure ? failure : check_decoded(bytes, length, &mock_collector);
    return failure ? failure : check_stamped(bytes, length);
}

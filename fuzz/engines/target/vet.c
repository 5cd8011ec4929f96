#include "fuzz/engines/target/vet.h"

#include "fuzz/engines/mutate/input.h"
#include "fuzz/support/files.h"

#include <stdio.h>

/* The binary form has no expectations. */
static size_t count_actions(const struct trace *trace)
{
    size_t count = 0;
    for (size_t i = 0; i < trace->events.count; i++)
        count += trace->events.items[i].op < OP_FIRST_TEXT_ONLY;
    return count;
}

static bool vet_text(const struct subject *subject, const struct limits *limits, const char *path,
                     const struct trace *whole, struct error *error)
{
    struct text bytes = {0};
    struct text binary = {0};
    struct trace decoded = {0};
    bool readable = file_read(&bytes, path, MAX_FILE_BYTES, error);
    const uint8_t *start = (const uint8_t *)text_string(&bytes);
    readable =
        readable &&
        (input_from_text(&binary, start, bytes.length, &subject->table) ||
         error_set(error, 0, "a target reads only plain traces; use `gcvet replay --sanitize`"));
    if (readable)
        input_decode(&decoded, start, bytes.length, subject, limits);
    if (readable && count_actions(&decoded) < count_actions(whole))
        fprintf(stderr,
                "warning: %s: a target runs only part of it; use `gcvet replay --sanitize`\n",
                path);
    trace_free(&decoded);
    text_free(&binary);
    text_free(&bytes);
    return readable;
}

bool vet_file(const struct subject *subject, const struct limits *limits, const char *path,
              struct error *error)
{
    struct stored stored;
    const bool readable = stored_load(&stored, subject->kind->format, path, false, error) &&
                          (stored.binary || stored.input.trace.events.count == 0 ||
                           vet_text(subject, limits, path, &stored.input.trace, error));
    stored_free(&stored);
    return readable;
}

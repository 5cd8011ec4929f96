/* The trace that a fuzz target runs for an engine's input. */
#ifndef FUZZ_ENGINES_MUTATE_INPUT_H
#define FUZZ_ENGINES_MUTATE_INPUT_H

#include "fuzz/generate/generate.h"
#include "oracle/trace/codec.h"

enum {
    MAX_INPUT_RECORDS = 512,
    MAX_INPUT_BYTES = MAX_INPUT_RECORDS * RECORD_BYTES
};

/* If the input is a trace in text, appends its binary form. `collector` may be NULL. */
bool input_from_text(struct text *binary, const uint8_t *bytes, size_t length,
                     const struct gcvet_collector *collector);

/*
 * Replaces the trace with what the input says, less what the limits leave out. It ends before an
 * event that would make it so slow that an engine took it for a hang.
 */
void input_decode(struct trace *trace, const uint8_t *bytes, size_t length,
                  const struct subject *subject, const struct limits *limits);

uint64_t input_hash(const void *bytes, size_t length);
/* A file name that only the same bytes are likely to have. */
struct name input_name(const void *bytes, size_t length);

#endif

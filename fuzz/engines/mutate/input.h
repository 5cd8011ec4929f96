/*
 * The trace that a fuzz target runs for an engine's input. An input is large if records_effort()
 * is not 0 for it. A small one is cut down by its weight, and a large one by an allowance.
 */
#ifndef FUZZ_ENGINES_MUTATE_INPUT_H
#define FUZZ_ENGINES_MUTATE_INPUT_H

#include "fuzz/generate/generate.h"
#include "fuzz/subject/kind.h"
#include "oracle/trace/codec.h"

enum {
    MAX_INPUT_RECORDS = 512,
    MAX_INPUT_BYTES = MAX_INPUT_RECORDS * RECORD_BYTES,
    MAX_SMALL_WEIGHT = 8192,
    /* An object takes two operations to make, and then some effort in each check that it lives to.
     */
    EFFORT_PER_WEIGHT = 16,
    MAX_LARGE_EFFORT = 1 << 24
};

bool input_may_be_large(const struct kind *kind, const struct limits *limits);

/* Appends the binary form, as a large input if it is too heavy for a small one. It leaves out a
 * setting that the adapter did not mean for fuzzing. */
void input_encode(struct text *binary, const struct trace *trace,
                  const struct gcvet_collector *collector);

/* If the input is a trace in text, appends its binary form. `collector` may be NULL. */
bool input_from_text(struct text *binary, const uint8_t *bytes, size_t length,
                     const struct gcvet_collector *collector);

/*
 * Replaces the trace with what the input says, less what the limits leave out. Returns what its run
 * may use, so that no engine takes it for a hang. The effort is 0 if the input is small.
 */
struct allowance input_decode(struct trace *trace, const uint8_t *bytes, size_t length,
                              const struct subject *subject, const struct limits *limits);

uint64_t input_hash(const void *bytes, size_t length);
/* A file name that only the same bytes are likely to have. */
struct name input_name(const void *bytes, size_t length);

#endif

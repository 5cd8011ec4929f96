/* An input as the mutator changes it: whole events, and at most one record for each option. */
#ifndef FUZZ_ENGINES_MUTATE_GENOME_H
#define FUZZ_ENGINES_MUTATE_GENOME_H

#include "fuzz/engines/mutate/input.h"

struct bytes {
    const uint8_t *start;
    size_t length;
};

/* Its blocks need not be balanced, since decoding sees to that. */
struct genome {
    uint64_t effort;                            /* as records_effort() gives it; 0 if it is small */
    uint8_t options[MAX_OPTIONS][RECORD_BYTES]; /* all zeros leaves an option at its default */
    uint32_t count;
    struct event events[MAX_INPUT_RECORDS];
};

struct span {
    uint32_t at;
    uint32_t count;
};

void genome_clear(struct genome *genome);
void genome_read(struct genome *genome, struct bytes input);
/*
 * Writes as much as fits, and returns the length. A small genome gives a small input: its operands
 * are rounded to what one record holds, and its blocks run once.
 */
size_t genome_write(const struct genome *genome, uint8_t *out, size_t max_bytes);

/* What does not fit is lost from the end. */
void genome_insert(struct genome *genome, uint32_t at, const struct event *events, size_t count);
void genome_erase(struct genome *genome, struct span span);

/* As trace_weight(). */
uint64_t genome_weight(const struct genome *genome);

#endif

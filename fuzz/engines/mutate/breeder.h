/* What the mutator's two halves share: mutate.c changes any input, and enlarge.c makes it large. */
#ifndef FUZZ_ENGINES_MUTATE_BREEDER_H
#define FUZZ_ENGINES_MUTATE_BREEDER_H

#include "fuzz/engines/mutate/mutate.h"
#include "fuzz/engines/mutate/share.h"

struct breeder {
    struct portrait portrait;
    const struct kind *kind;
    struct random random;
    uint8_t opcodes[OP_FIRST_TEXT_ONLY]; /* those that the collector may be given */
    uint32_t opcode_count;
    struct share share;
    struct trace improvised;
    struct genome child;
    struct genome donor;
    uint8_t written[MAX_INPUT_BYTES];
};

static inline uint32_t below(struct breeder *breeder, uint32_t bound)
{
    return random_below(&breeder->random, bound);
}

static inline bool allows(const struct breeder *breeder, const struct event *event)
{
    return !breeder->portrait.limits.without_event[event->op] &&
           !event_lacks(event, breeder->portrait.features);
}

/* Up to 2^bits events. */
struct span pick_span(struct breeder *breeder, const struct genome *genome, uint32_t bits);
/* An event with small operands that suit this place in the child. It may not be allowed. */
struct event event_for(struct breeder *breeder, enum opcode op, uint32_t at);

/* Pushes one quantity of the child, or replaces a small child with a probe's trace, and sets its
 * effort. Fails if that spoils the child. */
bool enlarge(struct breeder *breeder);
/* Suits the child's options and its effort, of at least this, to its weight. Fails if too heavy. */
bool settle_large(struct breeder *breeder, uint64_t least);

#endif

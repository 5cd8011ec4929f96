/* One mutator and crossover for both engines. They move whole events, and know them by the table.
 */
#ifndef FUZZ_ENGINES_MUTATE_MUTATE_H
#define FUZZ_ENGINES_MUTATE_MUTATE_H

#include "fuzz/engines/mutate/input.h"
#include "fuzz/generate/blind.h"

struct breeder;

struct bytes {
    const uint8_t *start;
    size_t length;
};

struct breeder *breeder_new(const struct portrait *portrait);
void breeder_free(struct breeder *breeder);

/* Each result lasts until the next call, and is no longer than `max_bytes`. */
struct bytes breed_afresh(struct breeder *breeder, size_t max_bytes, uint64_t seed);
struct bytes breed_mutant(struct breeder *breeder, struct bytes parent, size_t max_bytes,
                          uint64_t seed);
struct bytes breed_cross(struct breeder *breeder, struct bytes first, struct bytes second,
                         size_t max_bytes, uint64_t seed);

/* Appends a dictionary, in the form that both engines read, with a record for each event. */
void write_dictionary(struct text *out);

#endif

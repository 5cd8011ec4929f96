/* One mutator and crossover for both engines. They move whole events, and know them by the table.
 */
#ifndef FUZZ_ENGINES_MUTATE_MUTATE_H
#define FUZZ_ENGINES_MUTATE_MUTATE_H

#include "fuzz/engines/mutate/genome.h"
#include "fuzz/generate/blind.h"

struct breeder;

struct breeder *breeder_new(const struct portrait *portrait);
void breeder_free(struct breeder *breeder);

/*
 * An engine calls this with seconds_now() before it asks for each input. The mutator makes large
 * inputs only with the time that it has seen small ones take.
 */
void breeder_note_time(struct breeder *breeder, double now);

/* Each result lasts until the next call, and is no longer than `max_bytes`. */
struct bytes breed_afresh(struct breeder *breeder, size_t max_bytes, uint64_t seed);
struct bytes breed_mutant(struct breeder *breeder, struct bytes parent, size_t max_bytes,
                          uint64_t seed);
struct bytes breed_cross(struct breeder *breeder, struct bytes first, struct bytes second,
                         size_t max_bytes, uint64_t seed);

/* Appends a dictionary, in the form that both engines read, with a record for each event. */
void write_dictionary(struct text *out);

#endif

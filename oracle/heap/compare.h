/*
 * The roots, slots and entries of the real heap, beside those of the model.
 *
 * The two are traversed in step, from the roots, the pins and the objects with finalizers to run.
 * Weak entries that have not lapsed are followed too, since the mutator could read them. A real
 * reference is not followed if the object that the model expects there is known to be gone.
 */
#ifndef ORACLE_HEAP_COMPARE_H
#define ORACLE_HEAP_COMPARE_H

#include "oracle/heap/state.h"

/* Compares all that census_confirm() has left. Marks VISITED, and entries `seen`. */
void compare_heap(struct heap_runner *runner, const struct traced_part *confirmed,
                  struct value finalized, gcvet_value finalized_real);

/* During a check, after the census: whether the two are the same. Reports nothing. */
bool compare_matches(const struct heap_runner *runner, gcvet_value real, struct value value);

#endif

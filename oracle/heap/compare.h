/*
 * The real heap beside the model. Nothing here uses a barrier, but the mutator's own reads. A
 * reference is followed only once the census or `reclaimed` has vouched for its object.
 */
#ifndef ORACLE_HEAP_COMPARE_H
#define ORACLE_HEAP_COMPARE_H

#include "oracle/heap/bounds.h"
#include "oracle/heap/explain.h"

/* Compares the rest of what must live or can be reached. Marks VISITED, and entries `seen`. */
void compare_heap(struct heap_runner *runner, const struct head_start *confirmed,
                  struct value finalized, gcvet_ref finalized_ref);

/* During a check, after the census: whether the two are the same. Reports nothing. */
bool compare_matches(struct heap_runner *runner, gcvet_value real, struct value value);

/* Fills `runner->real_entries`. */
void compare_read_entries(struct heap_runner *runner, const struct object *holder, gcvet_ref ref);

/* These are for use between checks, and return false after a finding. */
bool compare_read(struct heap_runner *runner, struct place place, gcvet_value real,
                  struct value value);
/* Also fills the payload. */
bool compare_newborn(struct heap_runner *runner, struct object *object, gcvet_ref ref);

/* Reads an entry as the mutator, and judges the result. `key` is nil unless it is a table. */
struct value compare_weak_read(struct heap_runner *runner, struct object *holder, gcvet_ref ref,
                               struct value key, gcvet_value real_key, gcvet_value *real);

#endif

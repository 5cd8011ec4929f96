/*
 * The rules for one value that the collector hands to the mutator, between checks. It is judged
 * before it goes into a root, or the real heap and the model would part (MIRROR, in check.h).
 */
#ifndef ORACLE_HEAP_READS_H
#define ORACLE_HEAP_READS_H

#include "oracle/heap/path.h"
#include "oracle/heap/state.h"

/* These two return false after a finding. */
bool judge_read(struct heap_runner *runner, struct place place, gcvet_value real,
                struct value value);
/* Also fills the payload. */
bool judge_newborn(struct heap_runner *runner, struct model_object *object, gcvet_ref ref);

/*
 * Reads an entry as the mutator, into `real`, and returns the model's name for the result. `key` is
 * nil unless the container is a table.
 */
struct value judge_weak_read(struct heap_runner *runner, struct model_object *container,
                             gcvet_ref ref, struct value key, gcvet_value real_key,
                             gcvet_value *real);

/*
 * Judges what `next` has left in the cursor. Returns the model's entry for it, whose key is nil at
 * the end of the table or after a finding.
 */
struct entry judge_enumerated(struct heap_runner *runner, struct model_object *table,
                              const struct gcvet_cursor *cursor);

#endif

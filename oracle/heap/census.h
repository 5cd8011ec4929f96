/* The start of a check: what the collector's walk shows, and the part of it that is plainly right.
 */
#ifndef ORACLE_HEAP_CENSUS_H
#define ORACLE_HEAP_CENSUS_H

#include "oracle/heap/bounds.h"
#include "oracle/heap/runner.h"

struct census {
    size_t object_count;
    bool has_stray; /* the walk showed something that is no known object */
};

/* Marks IN_CENSUS. */
struct census census_take(struct heap_runner *runner);

/*
 * Nearly every check finds the strong edges intact, so this follows them in the model and the real
 * heap at once, marking MUST_STRONG, MUST_LIVE and VISITED. It reports nothing, and leaves anything
 * odd or weak to the bounds and the comparison: those objects are in `runner->visited`.
 */
struct head_start census_confirm(struct heap_runner *runner);

#endif

/* The start of a check: who survived, and the part of the heap that is plainly right. */
#ifndef ORACLE_HEAP_CENSUS_H
#define ORACLE_HEAP_CENSUS_H

#include "oracle/heap/state.h"

struct census {
    size_t object_count;
    bool has_stray; /* the list has something that is no known object */
};

/* Marks IN_CENSUS on each survivor that the observation lists. It may list none. */
struct census census_take(struct heap_runner *runner);

/*
 * Nearly every check finds the strong edges intact, so this follows them in the model and the real
 * heap at once, marking MUST_STRONG, MUST_LIVE and VISITED.
 *
 * It is only a short cut, and gives no verdict. It follows nothing but roots and slots, so all that
 * it marks is in S. It leaves each object that has entries or anything odd in `check.to_compare`,
 * and the bounds and the comparison then go over those from the start.
 */
struct traced_part census_confirm(struct heap_runner *runner);

#endif

/* What reference counting alone cannot free, for the upper bound of a collector that has no more.
 */
#ifndef ORACLE_HEAP_COUNTING_H
#define ORACLE_HEAP_COUNTING_H

#include "oracle/heap/bounds.h"

/*
 * Counts every reference in `scratch`, and frees what has none and is not MAY_LIVE, until nothing
 * more can go. What still has a count is in a cycle, or hangs from one. The worklist must be empty.
 */
void counting_play_out(struct model *model, struct worklist *worklist);

#endif

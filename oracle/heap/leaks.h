/* Judging by the upper bound: the objects, entries and finalizers that have stayed too long. */
#ifndef ORACLE_HEAP_LEAKS_H
#define ORACLE_HEAP_LEAKS_H

#include "oracle/heap/state.h"

/* What the lower bound came to. */
struct survey {
    struct size live;
    uint64_t garbage_count;  /* outside the lower bound */
    uint64_t retained_count; /* those of them that survived */
};

/* Both are parts of a check, and follow the comparison. */

/* At the end of a collection. */
void leaks_judge(struct heap_runner *runner, struct premises premises, const struct survey *survey);
/* Counts all that is outside the upper bound. With `reports`, any of it is a finding. */
uint64_t leaks_count(struct heap_runner *runner, bool reports);

#endif

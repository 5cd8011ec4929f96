/* Making a failing trace as short and plain as it can be while the same rule fails. */
#ifndef FUZZ_SHRINK_SHRINK_H
#define FUZZ_SHRINK_SHRINK_H

#include "fuzz/subject/replay.h"

/* Which failures count, where "the same rule" is not the right test. */
struct aim {
    /* Must give the same answer each time. */
    bool (*accepts)(const struct aim *aim, const struct finding *finding,
                    const struct trace *trace);
    bool only_simplify; /* make no change at random */
};

/*
 * `finding` is what the trace gives in a fresh process. Replaces the trace's events and settings;
 * their lines become their positions. The result depends on nothing but the arguments, unless it
 * takes so long that it is cut short. `aim` may be NULL.
 */
void shrink_trace(const struct subject *subject, struct trace *trace, const struct finding *finding,
                  const struct aim *aim);

#endif

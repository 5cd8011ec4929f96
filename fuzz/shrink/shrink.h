/* Making a failing input as short and plain as it can be while the same rule fails. */
#ifndef FUZZ_SHRINK_SHRINK_H
#define FUZZ_SHRINK_SHRINK_H

#include "fuzz/generate/generate.h"
#include "fuzz/subject/replay.h"

/* Which failures count, where "the same rule" is not the right test. */
struct aim {
    /* Must give the same answer each time. */
    bool (*accepts)(const struct aim *aim, const struct finding *finding,
                    const struct input *input);
    bool only_simplify; /* make no change at random */
    /* The user may have set them to avoid another bug, so shrinking keeps to them. May be NULL. */
    const struct limits *limits;
};

/*
 * `finding` is what the input gives in a fresh process. The result depends on nothing but the
 * arguments, unless it takes so long that it is cut short. `aim` may be NULL.
 */
typedef void input_shrinker(const struct subject *subject, struct input *input,
                            const struct finding *finding, const struct aim *aim);

/* Replaces the trace's events and settings; their lines become their positions. */
input_shrinker shrink_trace;
/* The same, after undoing the short cuts that a trace can take to an old object. */
input_shrinker shrink_trace_plainly;
/* Replaces the program's source, which it lays out afresh. */
input_shrinker shrink_source;

#endif

/* A trace can get an old object sooner by asking for a large or pretenured one. */
#ifndef FUZZ_SHRINK_AGE_H
#define FUZZ_SHRINK_AGE_H

#include "fuzz/subject/replay.h"

/*
 * Undoes such short cuts where the rule still fails without them: the object gets the default
 * representation, and is aged by collections. The trace grows, but shows what the bug needs.
 */
void age_the_plain_way(const struct subject *subject, struct trace *trace, enum rule rule);

#endif

/* Sliding compaction, for `mark-compact` and for the major collections of `generational`. */
#ifndef COMMON_SLIDE_H
#define COMMON_SLIDE_H

#include "runtime.h"

/*
 * Packs the black objects of every space into the first, in their order, and whitens them. They
 * must fit. Objects in the first space may be pinned; the gaps below those become free blocks.
 */
void slide_heap(struct runtime *runtime);

#endif

/* The reference collectors that manage a heap. */
#ifndef TESTS_COLLECTORS_REFERENCES_H
#define TESTS_COLLECTORS_REFERENCES_H

#include <gcvet/collector.h>

extern const struct gcvet_collector gcvet_copying, gcvet_mark_sweep, gcvet_generational,
    gcvet_mark_compact, gcvet_mark_no_sweep, gcvet_incremental, gcvet_satb, gcvet_realtime,
    gcvet_concurrent, gcvet_conservative, gcvet_refcount;

static const struct gcvet_collector *const references[] = {
    &gcvet_copying,       &gcvet_mark_sweep,   &gcvet_generational, &gcvet_mark_compact,
    &gcvet_mark_no_sweep, &gcvet_incremental,  &gcvet_satb,         &gcvet_realtime,
    &gcvet_concurrent,    &gcvet_conservative, &gcvet_refcount,
};

enum {
    REFERENCE_COUNT = sizeof references / sizeof *references
};

#endif

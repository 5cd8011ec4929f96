#ifndef TESTS_RECLAIM_SCHEMES_H
#define TESTS_RECLAIM_SCHEMES_H

#include <gcvet/collector.h>

extern const struct gcvet_collector gcvet_hazard, gcvet_rcu, gcvet_atomic_refcount,
    gcvet_split_refcount;

#define REFERENCE_SCHEMES &gcvet_hazard, &gcvet_rcu, &gcvet_atomic_refcount, &gcvet_split_refcount

#endif

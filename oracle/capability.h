/* Chooses between the oracle for heaps and that for reclamation schemes. */
#ifndef ORACLE_CAPABILITY_H
#define ORACLE_CAPABILITY_H

#include "oracle/run/run.h"
#include "oracle/trace/options.h"

bool collector_adopt(struct gcvet_collector *adopted, const struct gcvet_collector *table,
                     struct error *error);
feature_set collector_features(const struct gcvet_collector *collector);
bool collector_supports(const struct gcvet_collector *collector, const struct trace *trace,
                        struct error *error);
void run_trace(const struct run *run);

#endif

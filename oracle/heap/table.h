/* What the table of a collector with a heap declares. */
#ifndef ORACLE_HEAP_TABLE_H
#define ORACLE_HEAP_TABLE_H

#include "oracle/run/table.h"

/* Fails if it lacks an operation that every collector needs, or that another part of it does. */
bool heap_check_table(const struct gcvet_collector *c, struct error *error);
/* Whether it says who survived a collection, by `walk` or by `locate`. */
bool heap_lists_survivors(const struct gcvet_collector *collector);
feature_set heap_features(const struct gcvet_collector *c);

#endif

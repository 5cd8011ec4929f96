/* The part of a `struct gcvet_collector` that is the same for heaps and reclamation schemes. */
#ifndef ORACLE_RUN_TABLE_H
#define ORACLE_RUN_TABLE_H

#include "oracle/trace/options.h"

/* Copies a table from any release into this release's layout. Its operations are not checked. */
bool table_adopt(struct gcvet_collector *adopted, const struct gcvet_collector *table,
                 struct error *error);

static inline feature_set feature_if(bool present, enum feature feature)
{
    return present ? FEATURE_BIT(feature) : 0;
}

#endif

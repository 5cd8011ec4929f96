/* The notes that explain a finding about a cell. */
#ifndef ORACLE_LIVENESS_BIOGRAPHY_H
#define ORACLE_LIVENESS_BIOGRAPHY_H

#include "oracle/liveness/trial.h"

/*
 * Runs the program again without collection, to tell how the finding's victim was reachable at
 * `time`, where it was allocated, and where it is used next.
 */
void tell_biography(const struct trial *trial, uint32_t time, struct finding *finding);

/* Such as "`l1` in `append`". */
void describe_root(const struct gcvet_liveness *collector, const struct gcvet_pause *pause,
                   uint32_t index, char *buffer, size_t size);

static inline const char *field_name(enum gcvet_field field)
{
    return field == GCVET_CAR ? "car" : "cdr";
}

#endif

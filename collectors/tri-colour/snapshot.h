/* The two barriers that keep the SNAPSHOT invariant, for `satb` and `realtime`. */
#ifndef TRI_COLOUR_SNAPSHOT_H
#define TRI_COLOUR_SNAPSHOT_H

#include "cycle.h"

void snapshot_write_barrier(struct runtime *runtime, struct object *object, gcvet_value old_value,
                            gcvet_value new_value);
void snapshot_read_barrier(struct runtime *runtime, gcvet_value value);

#endif

#include "snapshot.h"

static void shade(struct cycle *cycle, gcvet_value value)
{
    if (cycle_is_marking(cycle))
        marker_shade(&cycle->marker, object_in(value));
}

/* The edge that is about to go may be the snapshot's only path to its target. */
void snapshot_write_barrier(struct runtime *runtime, struct object *object, gcvet_value old_value,
                            gcvet_value new_value)
{
    (void)object;
    (void)new_value;
    shade((struct cycle *)runtime, old_value);
}

/*
 * A weak read can return an object that is not in the snapshot. Since this is the only way to get
 * anything out of an entry, changing one needs no barrier.
 */
void snapshot_read_barrier(struct runtime *runtime, gcvet_value value)
{
    shade((struct cycle *)runtime, value);
}

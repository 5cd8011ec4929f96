/*
 * Incremental update, with an insertion barrier (Dijkstra and others, 1978).
 *
 * The cycle is in cycle.c. While it marks, storing a white object into a black one shades it, so
 * no black object ever refers to a white one. An object that dies during the cycle is reclaimed by
 * it unless it was marked first. The price is a pause at the end of marking, for the roots.
 */
#include "pacing.h"

static void write_barrier(struct runtime *runtime, struct object *object, gcvet_value old_value,
                          gcvet_value new_value)
{
    struct cycle *cycle = (struct cycle *)runtime;
    (void)old_value;
    if (cycle_is_marking(cycle) && object->colour == BLACK)
        marker_shade(&cycle->marker, object_in(new_value));
}

/* A black container will not be scanned again, so for this cycle its new entries are strong. */
static void entry_barrier(struct runtime *runtime, struct object *holder, struct entry old_entry,
                          struct entry new_entry)
{
    write_barrier(runtime, holder, old_entry.key, new_entry.key);
    write_barrier(runtime, holder, old_entry.value, new_entry.value);
}

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct paced),
    .allocate = paced_allocate,
    .collect = cycle_collect,
    .write_barrier = write_barrier,
    .entry_barrier = entry_barrier,
    .is_dead = cycle_is_dead,
};

static void *create(struct gcvet_host *host)
{
    return cycle_create(host, &algorithm, NO_BLACK_TO_WHITE);
}

const struct gcvet_collector gcvet_incremental = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    PACED_OPERATIONS,
    .name = "incremental",
    .summary = "tri-colour marking with an insertion barrier, and a lazy sweep",
    .promises = RUNTIME_PROMISES | GCVET_EXACT,
    .create = create,
};

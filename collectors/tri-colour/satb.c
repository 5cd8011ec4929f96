/*
 * Snapshot at the beginning, with a deletion barrier (Yuasa, 1990).
 *
 * The cycle is in cycle.c and the barriers in snapshot.c. A cycle keeps all that was reachable
 * when it began, all that is allocated while it marks, and what weak reads return. It never looks
 * at the roots again, so it needs no pause. The price is that what dies during a cycle waits for
 * the next.
 */
#include "pacing.h"
#include "snapshot.h"

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct paced),
    .allocate = paced_allocate,
    .collect = cycle_collect,
    .write_barrier = snapshot_write_barrier,
    .read_barrier = snapshot_read_barrier,
    .is_dead = cycle_is_dead,
};

static void *create(struct gcvet_host *host)
{
    return cycle_create(host, &algorithm, SNAPSHOT);
}

const struct gcvet_collector gcvet_satb = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    PACED_OPERATIONS,
    .name = "satb",
    .summary = "tri-colour marking of a snapshot, with a deletion barrier",
    .promises = RUNTIME_PROMISES | GCVET_EXACT,
    .create = create,
};

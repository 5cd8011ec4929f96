/*
 * A mark-and-sweep cycle that can stop after any unit of work (Dijkstra and others, 1978).
 *
 * White objects have not been reached, grey ones wait to be scanned, and black ones have been.
 * Between units the mutator runs, and could hide a white object behind a black one. Each collector
 * that uses this cycle has its own barrier against that, and its own idea of when to work.
 *
 * A unit is one object scanned, one container's entries checked or one block swept. Taking the
 * roots is a unit too, and so is queueing the finalizers.
 */
#ifndef TRI_COLOUR_CYCLE_H
#define TRI_COLOUR_CYCLE_H

#include "../common/free_list.h"
#include "../common/marker.h"

enum phase {
    IDLE,         /* every object is white */
    MARKING,      /* from the roots; short entries lapse whenever nothing is grey */
    RESURRECTING, /* marking from the objects whose finalizers have just been queued */
    LAPSING,      /* what is white is dead, and the entries that refer to it are being erased */
    SWEEPING      /* what is white and not yet swept is dead; all that is swept is white */
};

enum invariant {
    /*
     * No black object refers to a white one. Roots have no barrier, so marking ends in a pause
     * that takes them again. New objects are white.
     */
    NO_BLACK_TO_WHITE,
    /*
     * All that was reachable at the start will be marked, and the mutator can get hold of nothing
     * else that is white. Marking needs no pause. New objects are black.
     */
    SNAPSHOT
};

struct cycle {
    struct runtime runtime;
    struct free_list free;
    struct marker marker;
    enum invariant invariant;
    enum phase phase;
    size_t threshold_bytes;
    struct object *reserve; /* a large free block, until the sweep reaches it */
};

enum {
    OPTION_TRIGGER = FIRST_OWN_OPTION,
    FIRST_OPTION_AFTER_CYCLE
};

/* clang-format off */
#define CYCLE_OPTIONS                                                                           \
    RUNTIME_OPTIONS,                                                                            \
    {.name = "trigger",                                                                         \
     .help = "start a cycle when the heap has grown to twice the survivors plus this many bytes", \
     .fallback = "1M", .fuzz = "0 256 1K 1M 1M", .max = MAX_HEAP_BYTES}
/* clang-format on */

/* The algorithm's instance starts with a `struct cycle`. */
void *cycle_create(struct gcvet_host *host, const struct algorithm *algorithm,
                   enum invariant invariant);

static inline bool cycle_is_marking(const struct cycle *cycle)
{
    return cycle->phase == MARKING || cycle->phase == RESURRECTING;
}

/* Is a cycle open, or should one be before so many more bytes are allocated? */
bool cycle_has_work(const struct cycle *cycle, size_t bytes);
/* Does up to so many units, starting a cycle if none is open and stopping at its end. */
void cycle_work(struct cycle *cycle, uint32_t units);
/* Runs any open cycle to its end. */
void cycle_finish(struct cycle *cycle);
/* Returns a block of the right colour for this phase, or NULL. It does no other work. */
struct object *cycle_take(struct cycle *cycle, size_t bytes);
/*
 * A sweep starts with empty free lists, and may pass many survivors before it finds any room. This
 * is for a mutator that may not sweep for itself: it takes a block from ahead of the sweep, or
 * NULL.
 */
struct object *cycle_take_reserve(struct cycle *cycle, size_t bytes);

/* The turning points, for a collector that does the work between them by itself. */
void cycle_start(struct cycle *cycle);
void cycle_finish_marking(struct cycle *cycle);
void cycle_end(struct cycle *cycle);

/* For `struct algorithm`. */
void cycle_collect(struct runtime *runtime, uint32_t flags);
bool cycle_is_dead(struct runtime *runtime, const struct object *object);

/* For the collector's table. */
void cycle_step(void *gc, uint32_t units);

#endif

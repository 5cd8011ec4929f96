/*
 * The generational collector, with the faults that FAULTS in the environment names. `store` and
 * `blit` break the same rule. A leak and a read of a dead object do no harm that the oracle can
 * see. `narrow-index` and `narrow-count` need a large trace. `reserve` and `slow` are no faults at
 * all, and those that start with `target-` strike only in a fuzz target, so that no replay shows
 * them.
 */
#include "collectors/common/object.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

extern const struct gcvet_collector gcvet_generational;

/* A copy of another table cannot be a constant. */
__attribute__((visibility("default"))) struct gcvet_collector faulty __asm__("gcvet_plugin");

enum {
    PATH_RAW = 1,
    INDEX_WRAPS_AT = 8192,
    COUNT_WRAPS_AT = 1024,
    STALLING_BYTES = 123456,
    QUICK_ALLOCATIONS = 20000
};

static const char *const store_paths[] = {"checked", "raw", NULL};
static gcvet_ref newest;
static uint64_t call_count;

static enum gcvet_status store_raw(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                                   uint32_t path)
{
    if (path != PATH_RAW || object_at(object)->type != GCVET_PLAIN)
        return gcvet_generational.store(gc, object, slot, value, 0);
    slots_of(object_at(object))[slot.index] = value;
    return GCVET_OK;
}

static enum gcvet_status blit_raw(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                                  gcvet_slot from_slot, uint32_t count)
{
    (void)gc;
    memmove(slots_of(object_at(to)) + to_slot.index, slots_of(object_at(from)) + from_slot.index,
            count * sizeof(gcvet_value));
    return GCVET_OK;
}

static void *create_and_forget(struct gcvet_host *host)
{
    newest = (gcvet_ref){0};
    call_count = 0;
    return gcvet_generational.create(host);
}

static enum gcvet_status store_narrowly(void *gc, gcvet_ref object, gcvet_slot slot,
                                        gcvet_value value, uint32_t path)
{
    (void)path;
    return gcvet_generational.store(gc, object, (gcvet_slot){slot.index % INDEX_WRAPS_AT}, value,
                                    0);
}

static void collect_and_count(void *gc, enum gcvet_collection collection)
{
    if (++call_count == COUNT_WRAPS_AT)
        abort();
    gcvet_generational.collect(gc, collection);
}

static enum gcvet_status allocate_ever_slower(void *gc, const struct gcvet_shape *shape,
                                              gcvet_ref *object)
{
    if (++call_count > QUICK_ALLOCATIONS)
        usleep(1000);
    return gcvet_generational.allocate(gc, shape, object);
}

static enum gcvet_status allocate_and_remember(void *gc, const struct gcvet_shape *shape,
                                               gcvet_ref *object)
{
    const enum gcvet_status status = gcvet_generational.allocate(gc, shape, object);
    newest = status == GCVET_OK ? *object : (gcvet_ref){0};
    return status;
}

static void collect_and_look_back(void *gc, enum gcvet_collection collection)
{
    static volatile char seen;
    gcvet_generational.collect(gc, collection);
    if (newest.bits)
        seen = (char)(seen + *(volatile char *)gcvet_address(newest));
    newest = (gcvet_ref){0};
}

static void destroy_nothing(void *gc)
{
    (void)gc;
}

static void *create_and_reserve(struct gcvet_host *host)
{
    static void *volatile reserved;
    if (!reserved)
        reserved = malloc((size_t)3 << 30);
    return reserved ? gcvet_generational.create(host) : NULL;
}

static void *create_nothing(struct gcvet_host *host)
{
    (void)host;
    return NULL;
}

static void collect_and_die(void *gc, enum gcvet_collection collection)
{
    (void)gc, (void)collection;
    raise(SIGKILL);
}

static void collect_and_exit(void *gc, enum gcvet_collection collection)
{
    (void)gc, (void)collection;
    _exit(0);
}

static void collect_for_ever(void *gc, enum gcvet_collection collection)
{
    (void)gc, (void)collection;
    for (;;)
        pause();
}

static enum gcvet_status allocate_small_or_stall(void *gc, const struct gcvet_shape *shape,
                                                 gcvet_ref *object)
{
    while (shape->payload_bytes == STALLING_BYTES)
        pause();
    return gcvet_generational.allocate(gc, shape, object);
}

static void plant_in_target(const char *faults)
{
    if (strstr(faults, "target-exits-at-once"))
        exit(0);
    if (strstr(faults, "target-aborts-at-once"))
        abort();
    if (strstr(faults, "target-creates-nothing"))
        faulty.create = create_nothing;
    if (strstr(faults, "target-is-killed"))
        faulty.collect = collect_and_die;
    if (strstr(faults, "target-exits-later"))
        faulty.collect = collect_and_exit;
    if (strstr(faults, "target-hangs"))
        faulty.collect = collect_for_ever;
    if (strstr(faults, "target-stalls-when-large"))
        faulty.allocate = allocate_small_or_stall;
}

__attribute__((constructor)) static void plant(void)
{
    const char *faults = getenv("FAULTS");
    faults = faults ? faults : "";
    faulty = gcvet_generational;
    faulty.name = "faulty";
    faulty.store_paths = store_paths;
    faulty.create = create_and_forget;
    if (strstr(faults, "store"))
        faulty.store = store_raw;
    if (strstr(faults, "blit"))
        faulty.blit = blit_raw;
    if (strstr(faults, "no-abandon"))
        faulty.abandon = NULL;
    if (strstr(faults, "leak"))
        faulty.destroy = destroy_nothing;
    if (strstr(faults, "dead-read")) {
        faulty.allocate = allocate_and_remember;
        faulty.collect = collect_and_look_back;
    }
    if (strstr(faults, "narrow-index"))
        faulty.store = store_narrowly;
    if (strstr(faults, "narrow-count"))
        faulty.collect = collect_and_count;
    if (strstr(faults, "slow"))
        faulty.allocate = allocate_ever_slower;
    if (strstr(faults, "reserve"))
        faulty.create = create_and_reserve;
    if (getenv("GCVET_BOARD"))
        plant_in_target(faults);
}

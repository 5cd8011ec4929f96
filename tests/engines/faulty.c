/*
 * The generational collector, with the faults that FAULTS in the environment names. `store` and
 * `blit` break the same rule. A leak and a read of a dead object do no harm that the oracle can
 * see.
 */
#include "collectors/common/object.h"

#include <stdlib.h>
#include <string.h>

extern const struct gcvet_collector gcvet_generational;

/* A copy of another table cannot be a constant. */
__attribute__((visibility("default"))) struct gcvet_collector faulty __asm__("gcvet_plugin");

enum {
    PATH_RAW = 1
};

static const char *const store_paths[] = {"checked", "raw", NULL};
static gcvet_ref newest;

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
    return gcvet_generational.create(host);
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

__attribute__((constructor)) static void plant(void)
{
    const char *faults = getenv("FAULTS");
    faults = faults ? faults : "";
    faulty = gcvet_generational;
    faulty.name = "faulty";
    faulty.store_paths = store_paths;
    if (strstr(faults, "store"))
        faulty.store = store_raw;
    if (strstr(faults, "blit"))
        faulty.blit = blit_raw;
    if (strstr(faults, "no-abandon"))
        faulty.abandon = NULL;
    if (strstr(faults, "leak"))
        faulty.destroy = destroy_nothing;
    if (strstr(faults, "dead-read")) {
        faulty.create = create_and_forget;
        faulty.allocate = allocate_and_remember;
        faulty.collect = collect_and_look_back;
    }
}

/*
 * A reference collector that keeps a count, and goes wrong in a collection that finds the count at
 * its limit. The environment has COUNTING="WHAT LIMIT [HOW]", with the words of the tables below.
 */
#include <gcvet/collector.h>

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

extern const struct gcvet_collector gcvet_generational, gcvet_mark_sweep;

/* A copy of another table cannot be a constant. */
__attribute__((visibility("default"))) struct gcvet_collector counting __asm__("gcvet_plugin");

enum what {
    STORES,  /* of a young object in an old one, since the last collection */
    PLACES,  /* the different slots of those stores */
    HOLDERS, /* their different objects */
    PINS,
    FINALIZERS,
    COLLECTIONS,
    BYTES, /* allocated */
    OBJECTS,
    CONTAINERS, /* weak ones, in the heap */
    DEPTH,      /* of the chain of first slots from any root */
    WHAT_COUNT
};

static const char *const whats[WHAT_COUNT] = {"stores",     "places",      "holders", "pins",
                                              "finalizers", "collections", "bytes",   "objects",
                                              "containers", "depth"};

enum {
    SEEN_BITS = 1 << 20,
    FRAME_BYTES = 64
};

static const struct gcvet_collector *inner;
static enum what what;
static uint64_t limit;
static char how[16] = "abort";

/* One instance runs at a time. */
static struct gcvet_host *host;
static uint64_t counts[WHAT_COUNT];
static uint8_t seen[SEEN_BITS / 8];
static volatile bool always = true;

/* ---- Counting ---- */

static struct gcvet_view view_of(void *gc, gcvet_ref object)
{
    struct gcvet_view view = {0};
    inner->inspect(gc, object, &view);
    return view;
}

static void forget_stores(void)
{
    if (counts[STORES] > 0)
        memset(seen, 0, sizeof seen);
    counts[STORES] = counts[PLACES] = counts[HOLDERS] = 0;
}

static void *create(struct gcvet_host *given)
{
    host = given;
    forget_stores();
    memset(counts, 0, sizeof counts);
    return inner->create(given);
}

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *object)
{
    counts[BYTES] += gcvet_charge(shape->slot_count, shape->payload_bytes, 0);
    return inner->allocate(gc, shape, object);
}

static enum gcvet_status store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    if (what <= HOLDERS && gcvet_is_ref(value) && view_of(gc, object).generation > 0 &&
        view_of(gc, gcvet_to_ref(value)).generation == 0) {
        const size_t bit = (object.bits / 8 + (what == PLACES ? slot.index : 0)) % SEEN_BITS;
        counts[STORES]++;
        counts[HOLDERS] = counts[PLACES] += !(seen[bit / 8] >> bit % 8 & 1);
        seen[bit / 8] |= (uint8_t)(1 << bit % 8);
    }
    return inner->store(gc, object, slot, value, path);
}

static enum gcvet_status pin(void *gc, gcvet_ref object)
{
    counts[PINS]++;
    return inner->pin(gc, object);
}

static void unpin(void *gc, gcvet_ref object)
{
    counts[PINS]--;
    inner->unpin(gc, object);
}

static enum gcvet_status add_finalizer(void *gc, gcvet_ref object, gcvet_token token)
{
    counts[FINALIZERS]++;
    return inner->add_finalizer(gc, object, token);
}

struct census {
    struct gcvet_object_visitor visitor;
    void *gc;
};

static void count_object(struct gcvet_object_visitor *visitor, gcvet_ref object)
{
    counts[OBJECTS]++;
    /* The tests give their weak containers no slots, and their other objects some. */
    counts[CONTAINERS] += view_of(((struct census *)visitor)->gc, object).slot_count == 0;
}

/* The chain may be a cycle, and then counts as long as it can be. */
static uint64_t depth_from(void *gc, gcvet_value value)
{
    uint64_t depth = 0;
    for (; depth < counts[OBJECTS] && gcvet_is_ref(value) &&
           view_of(gc, gcvet_to_ref(value)).slot_count > 0;
         depth++)
        value = inner->peek(gc, gcvet_to_ref(value), (gcvet_slot){0});
    return depth;
}

static void count_heap(void *gc)
{
    counts[OBJECTS] = counts[CONTAINERS] = counts[DEPTH] = 0;
    inner->walk(gc, &(struct census){{count_object}, gc}.visitor);
    for (uint32_t i = 0; what == DEPTH && i < host->root_count; i++) {
        const uint64_t depth = depth_from(gc, host->roots[i]);
        counts[DEPTH] = depth > counts[DEPTH] ? depth : counts[DEPTH];
    }
}

/* ---- Going wrong ---- */

static __attribute__((noinline)) void recurse(uint64_t depth)
{
    volatile char frame[FRAME_BYTES] = {0};
    if (depth > 0)
        recurse(depth - 1);
    always = frame[0] == 0;
}

static void work_for(double seconds)
{
    const clock_t until = clock() + (clock_t)(seconds * CLOCKS_PER_SEC);
    while (clock() < until)
        continue;
}

static void go_wrong(uint64_t count)
{
    const double share = (double)count / (double)limit;
    if (strcmp(how, "recurse") == 0) /* as deep as the count, whatever the limit */
        recurse(count);
    if (strcmp(how, "square") == 0) /* a second at the limit */
        work_for(share * share);
    if (strcmp(how, "steep") == 0 && count > limit) /* as when a full stack leads to rescans */
        work_for(4 * share * (share - 1));
    if (count < limit)
        return;
    if (strcmp(how, "abort") == 0)
        abort();
    if (strcmp(how, "killed") == 0)
        raise(SIGKILL);
    while (strcmp(how, "loop") == 0 && always)
        continue;
}

static void collect(void *gc, enum gcvet_collection collection)
{
    inner->collect(gc, collection);
    counts[COLLECTIONS]++;
    if (what >= OBJECTS)
        count_heap(gc);
    go_wrong(counts[what]);
    forget_stores();
}

__attribute__((constructor)) static void plant(void)
{
    const char *setting = getenv("COUNTING");
    while (what < WHAT_COUNT &&
           (!setting || strncmp(setting, whats[what], strlen(whats[what])) != 0))
        what++;
    if (!setting || what == WHAT_COUNT)
        abort();
    char *rest = NULL;
    limit = strtoull(setting + strlen(whats[what]), &rest, 10);
    if (*rest)
        snprintf(how, sizeof how, "%s", rest + 1);

    inner = what <= HOLDERS ? &gcvet_generational : &gcvet_mark_sweep;
    counting = *inner;
    counting.name = "counting";
    counting.create = create;
    counting.allocate = allocate;
    counting.store = store;
    counting.add_finalizer = add_finalizer;
    counting.collect = collect;
    if (inner->pin) {
        counting.pin = pin;
        counting.unpin = unpin;
    }
}

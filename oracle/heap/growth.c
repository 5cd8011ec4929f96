/*
 * Much garbage proves nothing: a heap of a fixed size holds it, and so does one that never shrinks.
 * So the heap is compared with what the collector itself has done at another time. A policy may go
 * by objects or by bytes, and the heap must be far larger by both measures.
 */
#include "oracle/heap/growth.h"

#include "oracle/heap/check.h"

#include <inttypes.h>

enum {
    MIB = 1 << 20,
    FAR = 16, /* times as large */
    /* Less garbage than this, in charged bytes, does no harm. */
    LEAST_BYTES = 32 * MIB,
    /* With nothing to compare it with, a heap must be larger than a fixed one is likely to be. */
    LEAST_PLAIN_BYTES = 300 * MIB,
    /* One collection may follow close on another, so it takes several to show a quicker pace. */
    QUICK_COLLECTIONS = 4,
    /* A heap that has grown by half at more collections in a row is not settling down. */
    MOST_RISES = 2
};

static struct size larger(struct size a, struct size b)
{
    return (struct size){max_u64(a.objects, b.objects), max_u64(a.bytes, b.bytes)};
}

static bool exceeds(struct size a, uint64_t factor, struct size b)
{
    return a.objects >= factor * b.objects && a.bytes >= factor * b.bytes;
}

/* The least that the objects can take: a charge allows for far larger headers and slots. */
static uint64_t plain_bytes(const struct model *model)
{
    const uint64_t charges = gcvet_charge(model->slot_count, 0, model->entry_count) +
                             model->known.count * gcvet_charge(0, 0, 0);
    const uint64_t words = model->known.count + model->slot_count + model->entry_count;
    return model->charged_bytes - min_u64(charges, model->charged_bytes) + 8 * words;
}

/* A collector that states a limit is held to that, by `unbounded-garbage`. */
static bool is_watched(const struct heap_runner *runner)
{
    return runner->instance.has_census && runner->instance.terms.garbage_factor == 0 &&
           !heap_promises(runner, GCVET_UNPACED | GCVET_KEEPS_CYCLES) &&
           !runner->instance.growth.is_settled && !heap_failed(runner);
}

static void report(struct heap_runner *runner, const char *message)
{
    runner->instance.growth.is_settled = true;
    run_caution(runner->run, RULE_HEAP_GROWTH, message);
}

void growth_reset(struct heap_runner *runner)
{
    struct growth *growth = &runner->instance.growth;
    growth->free_collections = growth->rises = 0;
    growth->accustomed = (struct size){0};
    growth->lull = (struct lull){0};
}

void growth_note_live(struct heap_runner *runner, struct size live)
{
    runner->instance.growth.peak_live = larger(runner->instance.growth.peak_live, live);
}

/* ---- A heap that outgrows both the live data and the collector's own habit ---- */

/* Without a habit to go by, it may be in a mode that stops it, or have a large heap to fill. */
static bool is_overgrown(const struct heap_runner *runner)
{
    const struct instance *instance = &runner->instance;
    const struct growth *growth = &instance->growth;
    if (!exceeds(heap_size(runner), FAR, larger(growth->peak_live, growth->accustomed)))
        return false;
    if (growth->accustomed.bytes > 0)
        return runner->model.charged_bytes >= LEAST_BYTES;
    return plain_bytes(&runner->model) >= LEAST_PLAIN_BYTES && !instance->has_switched_mode &&
           instance->terms.capacity_bytes == 0 && !instance->scheduler;
}

void growth_judge_heap(struct heap_runner *runner)
{
    /* After work that has not been checked, some of the garbage may be gone. */
    if (runner->unchecked.work || !is_overgrown(runner) || !is_watched(runner) ||
        runner->mutator.finalizing.count > 0)
        return;
    heap_check(runner); /* more may be alive than the last check found */
    if (!is_overgrown(runner) || heap_failed(runner))
        return;
    const struct growth *growth = &runner->instance.growth;
    char habit[SENTENCE_BYTES] = "has seldom or never collected the whole heap by itself";
    if (growth->accustomed.bytes > 0)
        format_into(habit, sizeof habit, "used to collect at %" PRIu64, growth->accustomed.bytes);
    char message[SENTENCE_BYTES];
    format_into(message, sizeof message,
                "the heap has grown to %" PRIu64 " charged bytes, though live data peaked at "
                "%" PRIu64 " and the collector %s",
                runner->model.charged_bytes, growth->peak_live.bytes, habit);
    report(runner, message);
}

/* `before` is the heap that the collector has just chosen to collect. */
static void judge_rise(struct heap_runner *runner, struct size before)
{
    struct growth *growth = &runner->instance.growth;
    const struct size half_again = {growth->peak.objects * 3 / 2, growth->peak.bytes * 3 / 2};
    const bool has_risen = growth->free_collections > 1 && exceeds(before, 1, half_again) &&
                           exceeds(before, FAR, growth->peak_live);
    growth->rises = has_risen ? growth->rises + 1 : 0;
    if (growth->rises <= MOST_RISES || before.objects < GROWTH_FEWEST_OBJECTS ||
        before.bytes < LEAST_BYTES || !is_watched(runner))
        return;
    char message[SENTENCE_BYTES];
    format_into(message, sizeof message,
                "the heap has grown at each of %" PRIu64 " collections in a row, to %" PRIu64
                " charged bytes, though live data peaked at %" PRIu64,
                growth->rises, before.bytes, growth->peak_live.bytes);
    report(runner, message);
}

/*
 * ---- A threshold that a requested collection left stale ----
 *
 * The collector lets the heap grow back to the size that the dead data once called for. One that
 * never shrinks its heap does that every time. This one then goes back to a far quicker pace.
 */

static bool was_lull_stale(const struct heap_runner *runner)
{
    const struct growth *growth = &runner->instance.growth;
    const struct size allocated = growth->allocated;
    return allocated.objects >= GROWTH_FEWEST_OBJECTS && allocated.bytes >= LEAST_BYTES &&
           exceeds(allocated, FAR, growth->lull.survivors) &&
           growth->peak_live.bytes >= allocated.bytes / FAR;
}

void growth_note_begin(struct heap_runner *runner)
{
    struct growth *growth = &runner->instance.growth;
    struct lull *lull = &growth->lull;
    if (lull->state == LULL_UNDER_WAY) {
        lull->state =
            heap_collects_freely(runner) && was_lull_stale(runner) ? LULL_OVER : LULL_NONE;
        lull->allocated = growth->allocated;
        lull->last_allocation = 0;
        growth->allocated = (struct size){0};
    } else if (lull->state == LULL_OVER && growth->allocated.objects > lull->last_allocation) {
        lull->collections_since++;
        lull->last_allocation = growth->allocated.objects;
    }
}

static void judge_lull(struct heap_runner *runner)
{
    struct growth *growth = &runner->instance.growth;
    struct lull *lull = &growth->lull;
    struct size since = growth->allocated;
    since.bytes += runner->mutator.operation.request_bytes;
    lull->state = LULL_NONE;
    /* If much has survived, it is the live data that has quickened the pace. */
    if (!is_watched(runner) || !exceeds(lull->allocated, FAR / QUICK_COLLECTIONS, since) ||
        !exceeds(lull->allocated, FAR / QUICK_COLLECTIONS, heap_size(runner)))
        return;
    char message[SENTENCE_BYTES];
    format_into(message, sizeof message,
                "after a requested collection left %" PRIu64 " charged bytes, the collector let "
                "%" PRIu64 " more pile up, though it then collected after every %" PRIu64,
                lull->survivors.bytes, lull->allocated.bytes, since.bytes / QUICK_COLLECTIONS);
    report(runner, message);
}

void growth_judge_end(struct heap_runner *runner, struct size before, bool is_first_try)
{
    struct growth *growth = &runner->instance.growth;
    const bool is_whole = runner->instance.collection.kind != GCVET_MINOR;
    const uint64_t request_bytes = runner->mutator.operation.request_bytes;
    before.bytes += request_bytes;
    /* Only an allocation shows at what size it collects. A full table may start one at any. */
    if (heap_collects_freely(runner) && is_whole && request_bytes > 0 && is_first_try) {
        /* The first may come early, from a threshold that has not been set yet. */
        if (++growth->free_collections == 2)
            growth->accustomed = larger(growth->peak, before);
        judge_rise(runner, before);
    }
    growth->peak = larger(growth->peak, before);
    if (!heap_collects_freely(runner)) {
        const bool was_requested = is_whole && runner->mutator.awaits_full;
        growth->lull = (struct lull){.state = was_requested ? LULL_UNDER_WAY : LULL_NONE,
                                     .survivors = heap_size(runner)};
        growth->allocated = (struct size){0};
    } else if (growth->lull.state == LULL_OVER &&
               growth->lull.collections_since >= QUICK_COLLECTIONS) {
        judge_lull(runner);
    }
}

/*
 * To collect the whole heap costs as much as the live data. That comes to a constant for each
 * allocation only if there are a bounded number of collections while the live data doubles. So
 * this counts a series: the collections in a row, within one doubling, that were of little use.
 *
 * A fixed heap that is filling up cannot make a long series. After each such collection at most
 * half of the free memory is left, so it refuses a request within a few dozen of them.
 */
#include "oracle/heap/thrashing.h"

#include "oracle/heap/pacing.h"

#include <inttypes.h>
#include <string.h>

enum {
    /* A heap that grows by even one percent at a time doubles in fewer collections. */
    LONG_SERIES = 100,
    /* Fewer are enough if the doubling before shows a trend, which a filling heap does not. */
    RISING_SERIES = 32,
    SERIES_BEFORE_RISE = 12,
    /* So are this many in a row that each come after a tiny share of the heap, and no sooner. */
    TIGHT_SERIES = 12,
    TINY_SHARE = 1000,
    /* Fewer objects cost next to nothing to trace, however often. */
    FEWEST_OBJECTS = 500,
    /* A collector that has collected twice within so many allocations is doing so on purpose. */
    OPENING_ALLOCATIONS = 8
};

static bool names_stress(const char *name)
{
    return strcasestr(name, "stress") || strcasestr(name, "zeal") || strcasestr(name, "torture");
}

static bool has_stress_option(const struct heap_runner *runner)
{
    const struct gcvet_option *options = runner->instance.collector->options;
    for (size_t i = 0; options && options[i].name; i++) {
        const uint64_t value = runner->run->options[i];
        const char *choice = options[i].choices;
        if (names_stress(options[i].name) && value != 0)
            return true;
        for (uint64_t k = 0; choice && k < value; k++) {
            choice += strcspn(choice, " ");
            choice += strspn(choice, " ");
        }
        char word[64];
        format_into(word, sizeof word, "%.*s", choice ? (int)strcspn(choice, " ") : 0,
                    choice ? choice : "");
        if (names_stress(word))
            return true;
    }
    return false;
}

/* gcvet cannot know what a mode is for, so any of them may be a stress mode. */
static bool is_deliberate(const struct heap_runner *runner)
{
    return runner->instance.thrashing.opening_collections >= 2 ||
           runner->instance.has_switched_mode || heap_promises(runner, GCVET_UNPACED) ||
           has_stress_option(runner);
}

/* A collector may work ever harder to stay within a limit that it has declared. */
static bool is_nearly_full(const struct heap_runner *runner)
{
    const uint64_t capacity_bytes = runner->instance.terms.capacity_bytes;
    return capacity_bytes > 0 && runner->model.charged_bytes >= capacity_bytes / 2;
}

void thrashing_note_begin(struct heap_runner *runner)
{
    struct thrashing *thrashing = &runner->instance.thrashing;
    thrashing->begun_at_allocation = thrashing->allocation_count;
    if (thrashing->allocation_count < OPENING_ALLOCATIONS && heap_collects_freely(runner))
        thrashing->opening_collections++;
}

/*
 * A cycle that is spread over allocations does a bounded amount of work in each. Anything else
 * counts if at least half of what has been allocated since the last collection is still there.
 */
static bool was_of_little_use(const struct heap_runner *runner)
{
    const struct thrashing *thrashing = &runner->instance.thrashing;
    return heap_collects_freely(runner) &&
           thrashing->begun_at_allocation == thrashing->allocation_count &&
           runner->model.charged_bytes >=
               thrashing->survivor_bytes + thrashing->allocated_bytes / 2;
}

static void report(struct heap_runner *runner)
{
    const struct series *series = &runner->instance.thrashing.series;
    char message[SENTENCE_BYTES];
    format_into(message, sizeof message,
                "the collector collected the whole heap %" PRIu64 " times within %" PRIu64
                " allocations, while the live data only grew from %" PRIu64 " to %zu objects",
                series->length,
                runner->instance.thrashing.allocation_count - series->first_allocation + 1,
                series->start.objects, runner->model.known.count);
    /* Work that is reported is held to the promise by pacing.c, in the collector's own units. */
    if (!pacing_is_promised(runner) || series->has_paced_work) {
        run_caution(runner->run, RULE_THRASHING, message);
        return;
    }
    struct finding *finding = run_report(runner->run, RULE_UTILISATION_MISSED, "%s", message);
    finding_note(finding, "it promises the mutator %u units in any %u, and counted none of this",
                 runner->instance.terms.mutator_units, runner->instance.terms.window_units);
    finding_help(finding, "the threshold that starts a collection may not follow the live data");
    format_into(finding->cause, sizeof finding->cause, "thrashing");
    run_announce(runner->run);
}

/* With as many as in the doubling before, the work is great but in proportion. */
static bool is_too_long(const struct series *series)
{
    const uint64_t least =
        series->length_before >= SERIES_BEFORE_RISE ? RISING_SERIES : LONG_SERIES;
    return series->length >= max_u64(least, series->length_before * 3 / 2) ||
           (series->tight_length >= TIGHT_SERIES && series->length_before < SERIES_BEFORE_RISE);
}

/* In a heap that fills up, the collections come ever sooner. These do not. */
static void measure_interval(struct series *series, uint64_t allocated_bytes, uint64_t heap_bytes)
{
    const bool is_tight = allocated_bytes <= heap_bytes / TINY_SHARE &&
                          allocated_bytes >= series->interval_bytes / 4 * 3;
    series->tight_length = is_tight ? series->tight_length + 1 : 0;
    series->interval_bytes = allocated_bytes;
}

/* A policy may go by objects or by bytes, so a doubling of either starts a new series. */
static void extend_series(struct heap_runner *runner)
{
    struct thrashing *thrashing = &runner->instance.thrashing;
    struct series *series = &thrashing->series;
    const struct size now = heap_size(runner);
    if (now.objects >= 2 * series->start.objects || now.bytes >= 2 * series->start.bytes)
        *series = (struct series){.start = now,
                                  .first_allocation = thrashing->allocation_count,
                                  .length_before = series->length};
    series->length++;
    measure_interval(series, thrashing->allocated_bytes, now.bytes);
    series->has_paced_work |=
        runner->mutator.operation.work_units > 0 && !runner->mutator.operation.unpaced;
    if (!is_too_long(series) || now.objects < FEWEST_OBJECTS || thrashing->is_settled ||
        is_nearly_full(runner))
        return;
    thrashing->is_settled = true;
    if (!is_deliberate(runner))
        report(runner);
}

void thrashing_judge_end(struct heap_runner *runner)
{
    struct thrashing *thrashing = &runner->instance.thrashing;
    if (runner->instance.collection.kind == GCVET_MINOR || heap_failed(runner))
        return;
    if (!was_of_little_use(runner))
        thrashing->series = (struct series){0};
    else if (thrashing->allocated_bytes > 0) /* or else it is one more try at the same request */
        extend_series(runner);
    thrashing->survivor_bytes = runner->model.charged_bytes;
    thrashing->allocated_bytes = 0;
}

#include "oracle/liveness/history.h"

#include "oracle/support/random.h"

#include <stdlib.h>

struct recorder {
    struct gcvet_observer observer;
    const struct specimen *specimen;
    struct stopwatch stopwatch;
    struct history *history;
    ARRAY(uint32_t) roots; /* their cells at the last allocation; 0 for an atom */
};

static struct recorder *recorder_of(struct gcvet_observer *observer)
{
    return CONTAINER_OF(observer, struct recorder, observer);
}

content content_of(struct gcvet_datum datum)
{
    return (content){datum.kind == GCVET_DATUM_CELL ? datum.cell.id
                                                    : mix64(datum.atom) | UINT64_C(1) << 63};
}

/* An id that the run has not given out yet leads to the unused first entry. */
static struct life *life_of(const struct history *history, uint32_t id)
{
    return &history->cells.items[id < history->cells.count ? id : 0];
}

/* The roots from `kept` on held their cells at the last allocation, and may not at the next. */
static void drop_roots(struct recorder *recorder, size_t kept)
{
    while (recorder->roots.count > kept) {
        const uint32_t id = recorder->roots.items[--recorder->roots.count];
        life_of(recorder->history, id)->unreachable = history_length(recorder->history);
    }
}

static enum gcvet_order on_allocating(struct gcvet_observer *self, const struct gcvet_pause *pause)
{
    struct recorder *recorder = recorder_of(self);
    specimen_pulse(recorder->specimen, &recorder->stopwatch, pause);
    drop_roots(recorder, pause->unchanged_roots);
    for (uint32_t i = (uint32_t)recorder->roots.count; i < pause->root_count; i++) {
        const struct gcvet_datum root = recorder->specimen->collector->root(pause->machine, i);
        ARRAY_PUSH(recorder->roots, content_cell(content_of(root)));
    }
    uint32_t *peak = &recorder->history->peak_stack;
    *peak = (uint32_t)max_u64(*peak, pause->root_count + pause->frame_count);
    return GCVET_ORDER_CONTINUE;
}

static void on_allocated(struct gcvet_observer *self, const struct gcvet_pair *pair)
{
    const struct life life = {
        .fields = {content_of(pair->fields[GCVET_CAR]), content_of(pair->fields[GCVET_CDR])}};
    ARRAY_PUSH(recorder_of(self)->history->cells, life);
}

static void on_used(struct gcvet_observer *self, gcvet_cell cell, struct gcvet_place place)
{
    (void)place;
    const struct history *history = recorder_of(self)->history;
    life_of(history, cell.id)->dead = history_length(history);
}

/* A cell is reachable for as long as any that refers to it, and those are all younger. */
static void propagate_reachability(struct history *history)
{
    for (uint32_t id = history_length(history); id > 0; id--) {
        const struct life *parent = &history->cells.items[id];
        for (enum gcvet_field field = GCVET_CAR; field <= GCVET_CDR; field++) {
            struct life *child = life_of(history, content_cell(parent->fields[field]));
            child->unreachable = (uint32_t)max_u64(child->unreachable, parent->unreachable);
        }
    }
}

static void take_censuses(struct history *history)
{
    /* First each entry holds the change at its time, which may wrap below zero. */
    const uint32_t length = history_length(history);
    struct census *censuses = history->censuses = must_calloc(length + 1, sizeof *censuses);
    for (uint32_t id = 1; id <= length; id++) {
        const struct life *life = &history->cells.items[id];
        censuses[id].live++;
        censuses[max_u64(life->dead, id)].live--;
        censuses[id].reachable++;
        censuses[max_u64(life->unreachable, id)].reachable--;
    }
    for (uint32_t time = 1; time <= length; time++) {
        censuses[time].live += censuses[time - 1].live;
        censuses[time].reachable += censuses[time - 1].reachable;
        history->peak.live = (uint32_t)max_u64(history->peak.live, censuses[time].live);
        history->peak.reachable =
            (uint32_t)max_u64(history->peak.reachable, censuses[time].reachable);
    }
}

void history_record(struct history *history, const struct specimen *specimen, uint32_t cell_limit)
{
    *history = (struct history){0};
    ARRAY_PUSH(history->cells, (struct life){0});
    struct recorder recorder = {
        .observer = {.allocating = on_allocating, .allocated = on_allocated, .used = on_used},
        .specimen = specimen,
        .stopwatch = {.limit = cell_limit},
        .history = history};
    const struct gcvet_run_options options = {.tracing = GCVET_TRACE_NOTHING,
                                              .heap_cells = cell_limit,
                                              .step_limit = specimen->step_limit,
                                              .observer = &recorder.observer};
    specimen->collector->run(specimen->program, &options, &history->result);
    drop_roots(&recorder, 0);
    free(recorder.roots.items);
    if (history->result.ending != GCVET_END_VALUE && !history_is_cut_short(history))
        return;
    propagate_reachability(history);
    take_censuses(history);
}

/* A cell refers only to older ones, so one pass from the oldest finds every length. */
uint32_t history_longest_chain(const struct history *history)
{
    uint32_t *lengths = must_calloc(history->cells.count, sizeof *lengths);
    uint32_t longest = 0;
    for (uint32_t id = 1; id <= history_length(history); id++) {
        for (enum gcvet_field field = GCVET_CAR; field <= GCVET_CDR; field++) {
            const uint32_t child = content_cell(history->cells.items[id].fields[field]);
            lengths[id] = (uint32_t)max_u64(lengths[id], child < id ? lengths[child] + 1 : 1);
        }
        longest = (uint32_t)max_u64(longest, lengths[id]);
    }
    free(lengths);
    return longest;
}

void history_free(struct history *history)
{
    free(history->result.value);
    free(history->cells.items);
    free(history->censuses);
}

#include "oracle/liveness/biography.h"

#include <stdlib.h>

enum {
    MOST_ROOTS_TOLD = 3,
    MOST_FIELDS_TOLD = 10
};

struct biographer {
    struct gcvet_observer observer;
    const struct trial *trial;
    struct stopwatch stopwatch;
    struct finding *finding;
    uint32_t time;
    bool past; /* that time has come */
    struct gcvet_place allocated;
    struct gcvet_place next_use;
};

static struct biographer *biographer_of(struct gcvet_observer *observer)
{
    return CONTAINER_OF(observer, struct biographer, observer);
}

void describe_root(const struct gcvet_liveness *collector, const struct gcvet_pause *pause,
                   uint32_t index, char *buffer, size_t size)
{
    struct gcvet_variable variable = {0};
    collector->root_variable(pause->machine, index, &variable);
    if (variable.name)
        format_into(buffer, size, "`%s` in `%s`", variable.name, variable.function);
    else
        format_into(buffer, size, "the result of %u:%u in `%s`", variable.defined.line,
                    variable.defined.column, variable.function);
}

/* For each cell up to `time`: how many cells its shortest path to the victim has, or 0. */
static uint32_t *measure_distances(const struct history *history, uint32_t victim, uint32_t time)
{
    uint32_t *distances = must_calloc(history->cells.count, sizeof *distances);
    distances[victim] = 1;
    for (uint32_t id = victim + 1; id <= time; id++) {
        for (enum gcvet_field field = GCVET_CAR; field <= GCVET_CDR; field++) {
            const uint32_t below = distances[content_cell(history->cells.items[id].fields[field])];
            if (below != 0 && (distances[id] == 0 || below + 1 < distances[id]))
                distances[id] = below + 1;
        }
    }
    return distances;
}

static void add_path(struct text *text, const struct history *history, const uint32_t *distances,
                     uint32_t id)
{
    for (uint32_t told = 0; distances[id] > 1; told++) {
        if (told == MOST_FIELDS_TOLD) {
            text_printf(text, " -> %u more", distances[id] - 1);
            return;
        }
        const content *fields = history->cells.items[id].fields;
        const enum gcvet_field field =
            distances[content_cell(fields[GCVET_CAR])] == distances[id] - 1 ? GCVET_CAR : GCVET_CDR;
        text_printf(text, " -> @%u %s", id, field_name(field));
        id = content_cell(fields[field]);
    }
}

static void tell_paths(struct biographer *biographer, const struct gcvet_pause *pause)
{
    const struct gcvet_liveness *collector = biographer->trial->specimen->collector;
    const struct history *history = biographer->trial->history;
    struct finding *finding = biographer->finding;
    uint32_t *distances = measure_distances(history, finding->victim, biographer->time);
    uint32_t told = 0;
    for (uint32_t i = pause->root_count; i-- > 0 && told < MOST_ROOTS_TOLD;) {
        const uint32_t id = content_cell(content_of(collector->root(pause->machine, i)));
        if (id > biographer->time || distances[id] == 0)
            continue;
        char root[SENTENCE_BYTES];
        struct text path = {0};
        describe_root(collector, pause, i, root, sizeof root);
        add_path(&path, history, distances, id);
        finding_note(finding, "reachable as %s%s -> @%u", root, text_string(&path),
                     finding->victim);
        text_free(&path);
        told++;
    }
    free(distances);
}

static enum gcvet_order on_allocating(struct gcvet_observer *self, const struct gcvet_pause *pause)
{
    struct biographer *biographer = biographer_of(self);
    specimen_pulse(biographer->trial->specimen, &biographer->stopwatch, pause);
    if (pause->allocated + 1 == biographer->finding->victim)
        biographer->allocated = pause->place;
    if (pause->allocated == biographer->time) {
        biographer->past = true;
        tell_paths(biographer, pause);
    }
    return GCVET_ORDER_CONTINUE;
}

static void on_used(struct gcvet_observer *self, gcvet_cell cell, struct gcvet_place place)
{
    struct biographer *biographer = biographer_of(self);
    if (biographer->past && cell.id == biographer->finding->victim &&
        biographer->next_use.line == 0)
        biographer->next_use = place;
}

void tell_biography(const struct trial *trial, uint32_t time, struct finding *finding)
{
    struct biographer biographer = {.observer = {.allocating = on_allocating, .used = on_used},
                                    .trial = trial,
                                    .stopwatch = {.limit = history_length(trial->history)},
                                    .finding = finding,
                                    .time = time};
    const struct gcvet_run_options options = {.tracing = GCVET_TRACE_NOTHING,
                                              .heap_cells = history_length(trial->history),
                                              .step_limit = trial->specimen->step_limit,
                                              .observer = &biographer.observer};
    struct gcvet_run_result run;
    trial->specimen->collector->run(trial->specimen->program, &options, &run);
    free(run.value);

    finding_note(finding, "@%u was allocated at %u:%u, and this collection came just before @%u",
                 finding->victim, biographer.allocated.line, biographer.allocated.column, time + 1);
    if (biographer.next_use.line != 0)
        finding_note(finding, "@%u is used next at %u:%u", finding->victim,
                     biographer.next_use.line, biographer.next_use.column);
    if (finding->rule == RULE_LIVE_RECLAIMED && trial->tracing == GCVET_TRACE_LIVE)
        finding_help(finding, "`gcvet liveness FILE --dot --variable NAME` draws the paths that "
                              "the analysis takes as live");
}

/*
 * The rules for a collection at time T:
 *
 *     used after T  ⊆  kept  ⊆  reachable at T
 *
 * By reachability the lower bound is the upper one too. No cell is kept twice, and each root and
 * field holds what it did, or is cut. The run never uses a cut reference, and gives the same value.
 */
#include "oracle/liveness/trial.h"

#include "oracle/liveness/biography.h"
#include "oracle/support/clock.h"
#include "oracle/support/random.h"

#include <stdlib.h>
#include <string.h>

/* So many collections for one allocation are a hang. The second has nothing more to find. */
enum {
    MOST_REPEATS = 200
};

struct judge {
    struct gcvet_observer observer;
    const struct trial *trial;
    struct trial_result result;
    struct program_finding *found;
    struct gcvet_pause pause;        /* as the latest collection began */
    ARRAY(struct gcvet_datum) roots; /* likewise */
    uint32_t *kept_by;               /* by id: the latest collection that kept the cell */
    struct stopwatch stopwatch;
    bool ordered;          /* a collection, at the latest allocation */
    uint32_t repeat_count; /* collections before the latest, for the same allocation */
    uint64_t work;
    double started;
};

static struct judge *judge_of(struct gcvet_observer *observer)
{
    return CONTAINER_OF(observer, struct judge, observer);
}

/* Starts the finding with "the ... collector ", and returns false. */
PRINTF_LIKE(5, 6)
static bool report(struct judge *judge, enum rule rule, struct gcvet_place place, uint32_t victim,
                   const char *format, ...)
{
    char deed[SENTENCE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    format_list_into(deed, sizeof deed, format, arguments);
    va_end(arguments);

    struct finding *finding = &judge->found->finding;
    const char *name = tracing_name(judge->trial->tracing);
    *finding = (struct finding){.rule = rule, .line = place.line, .victim = victim};
    judge->found->column = place.column;
    judge->result.ending = TRIAL_FOUND;
    format_into(finding->message, sizeof finding->message, "the %s collector %s", name, deed);
    /* A program has no capabilities to tell bugs apart by, so the rule and the tracing must. */
    format_into(finding->cause, sizeof finding->cause, "%s by %s", rule_name(rule), name);
    finding->cause_is_decisive = true;
    return false;
}

/* ---- After a collection ---- */

static bool must_be_kept(const struct judge *judge, uint32_t id)
{
    const struct life *life = &judge->trial->history->cells.items[id];
    const bool by_liveness = judge->trial->tracing == GCVET_TRACE_LIVE;
    return judge->pause.allocated < (by_liveness ? life->dead : life->unreachable);
}

static bool report_reclaimed(struct judge *judge)
{
    /* The youngest is nearest to the roots, so it is where the collector went wrong. */
    uint32_t id = judge->pause.allocated;
    while (id > 1 && (!must_be_kept(judge, id) || judge->kept_by[id] == judge->result.collections))
        id--;
    const bool by_liveness = judge->trial->tracing == GCVET_TRACE_LIVE;
    report(judge, RULE_LIVE_RECLAIMED, judge->pause.place, id, "reclaimed @%u, which is %s", id,
           by_liveness ? "used later" : "still reachable");
    return false;
}

static bool check_survivors(struct judge *judge, const struct gcvet_pause *pause)
{
    const struct history *history = judge->trial->history;
    uint32_t required_count = 0;
    for (uint32_t i = 0; i < pause->cell_count; i++) {
        struct gcvet_pair pair;
        judge->trial->specimen->collector->cell(pause->machine, i, &pair);
        const uint32_t id = pair.cell.id;
        if (id == 0 || id > pause->allocated)
            return report(judge, RULE_CORRUPT_PAYLOAD, pause->place, 0,
                          "kept a cell that was never allocated");
        if (judge->kept_by[id] == judge->result.collections)
            return report(judge, RULE_SPLIT_IDENTITY, pause->place, id, "made two copies of @%u",
                          id);
        if (pause->allocated >= history->cells.items[id].unreachable)
            return report(judge, RULE_GARBAGE_KEPT, pause->place, id,
                          "kept @%u, which is unreachable", id);
        judge->kept_by[id] = judge->result.collections;
        required_count += must_be_kept(judge, id);
    }
    const struct census census = history->censuses[pause->allocated];
    const bool by_liveness = judge->trial->tracing == GCVET_TRACE_LIVE;
    return required_count == (by_liveness ? census.live : census.reachable) ||
           report_reclaimed(judge);
}

static bool is_intact(const struct judge *judge, struct gcvet_datum held, content original)
{
    if (held.kind == GCVET_DATUM_CUT)
        return judge->trial->tracing == GCVET_TRACE_LIVE && content_cell(original) != 0;
    return held.kind != GCVET_DATUM_DANGLING && content_of(held).bits == original.bits;
}

static bool report_changed(struct judge *judge, const char *holder, struct gcvet_datum held,
                           content original)
{
    const struct gcvet_place place = judge->pause.place;
    const uint32_t id = content_cell(original);
    if (id == 0)
        return report(judge, RULE_CORRUPT_PAYLOAD, place, 0, "changed the atom in %s", holder);
    if (held.kind == GCVET_DATUM_CELL)
        return report(judge, RULE_WRONG_EDGE, place, id, "made %s refer to @%u instead of @%u",
                      holder, held.cell.id, id);
    return report(judge, RULE_WRONG_EDGE, place, id, "left %s referring to no cell instead of @%u",
                  holder, id);
}

static bool check_fields(struct judge *judge, const struct gcvet_pause *pause)
{
    for (uint32_t i = 0; i < pause->cell_count; i++) {
        struct gcvet_pair pair;
        judge->trial->specimen->collector->cell(pause->machine, i, &pair);
        const struct life *life = &judge->trial->history->cells.items[pair.cell.id];
        for (enum gcvet_field field = GCVET_CAR; field <= GCVET_CDR; field++) {
            if (is_intact(judge, pair.fields[field], life->fields[field]))
                continue;
            char holder[32];
            format_into(holder, sizeof holder, "the %s of @%u", field_name(field), pair.cell.id);
            return report_changed(judge, holder, pair.fields[field], life->fields[field]);
        }
    }
    return true;
}

static bool check_roots(struct judge *judge, const struct gcvet_pause *pause)
{
    const struct gcvet_liveness *collector = judge->trial->specimen->collector;
    for (uint32_t i = 0; i < judge->roots.count; i++) {
        const struct gcvet_datum before = judge->roots.items[i];
        const struct gcvet_datum after = collector->root(pause->machine, i);
        if ((before.kind == GCVET_DATUM_CUT && after.kind == GCVET_DATUM_CUT) ||
            is_intact(judge, after, content_of(before)))
            continue;
        char holder[SENTENCE_BYTES];
        describe_root(collector, pause, i, holder, sizeof holder);
        return report_changed(judge, holder, after, content_of(before));
    }
    return true;
}

/* ---- Watching the run ---- */

static enum gcvet_order on_allocating(struct gcvet_observer *self, const struct gcvet_pause *pause)
{
    struct judge *judge = judge_of(self);
    const struct trial *trial = judge->trial;
    specimen_pulse(trial->specimen, &judge->stopwatch, pause);
    if (pause->allocated >= history_length(trial->history)) {
        if (!history_is_cut_short(trial->history))
            report(judge, RULE_WRONG_RESULT, pause->place, 0,
                   "made the program allocate more cells");
        return GCVET_ORDER_STOP;
    }
    /* The place in each stride varies, or a loop might always be caught at the same point. */
    const uint32_t stride = trial->stride;
    const bool due =
        stride && pause->allocated % stride == mix64(pause->allocated / stride + 1) % stride;
    judge->ordered = due;
    return due ? GCVET_ORDER_COLLECT : GCVET_ORDER_CONTINUE;
}

static void on_collecting(struct gcvet_observer *self, const struct gcvet_pause *pause)
{
    struct judge *judge = judge_of(self);
    const bool repeats =
        judge->result.collections > 0 && pause->allocated == judge->pause.allocated;
    judge->repeat_count = repeats ? judge->repeat_count + 1 : 0;
    judge->pause = *pause;
    judge->roots.count = 0;
    for (uint32_t i = 0; i < pause->root_count && !judge->trial->hurried; i++)
        ARRAY_PUSH(judge->roots, judge->trial->specimen->collector->root(pause->machine, i));
    if (judge->trial->timed)
        judge->started = processor_seconds();
}

static bool on_collected(struct gcvet_observer *self, const struct gcvet_pause *pause)
{
    struct judge *judge = judge_of(self);
    const struct trial *trial = judge->trial;
    if (trial->timed)
        judge->result.collection_seconds += processor_seconds() - judge->started;
    if (judge->repeat_count >= MOST_REPEATS)
        return report(judge, RULE_HANG, pause->place, 0, "keeps collecting for one allocation");
    /* There is room for the collections that were ordered, and a collector may add its own. */
    if (trial->samples && judge->result.sample_count < trial->sample_capacity) {
        const struct census census = trial->history->censuses[pause->allocated];
        trial->samples[judge->result.sample_count++] = (struct heap_sample){
            pause->allocated, census.reachable, pause->cell_count, census.live};
    }
    judge->result.collections++;
    judge->result.unordered_collections += !judge->ordered;
    const bool passed = trial->hurried || (check_survivors(judge, pause) &&
                                           check_fields(judge, pause) && check_roots(judge, pause));
    if (trial->watcher) {
        const struct collection collection = {trial, judge->roots.items, pause,
                                              passed ? NULL : &judge->found->finding};
        trial->watcher->collected(trial->watcher, &collection);
    }
    if (!passed)
        return false;
    judge->result.collected_cells += judge->pause.cell_count - pause->cell_count;
    judge->work += (uint64_t)pause->cell_count + pause->scanned_frames;
    if (trial->work_limit && judge->work > trial->work_limit)
        judge->result.ending = TRIAL_GAVE_UP;
    return judge->result.ending == TRIAL_FINISHED;
}

static void check_ending(struct judge *judge, const struct gcvet_run_result *run)
{
    const struct history *history = judge->trial->history;
    struct finding *finding = &judge->found->finding;
    if (history_is_cut_short(history) &&
        (run->ending == GCVET_END_STOPPED || run->ending == GCVET_END_STEP_LIMIT))
        return;
    if (run->ending == GCVET_END_VALUE) {
        const char *value = history->result.value ? history->result.value : "not yet known";
        if (strcmp(run->value, value) == 0)
            return;
        report(judge, RULE_WRONG_RESULT, run->error.place, 0, "changed the program's value");
        finding_note(finding, "without collection it is %s", value);
        finding_note(finding, "with collection it is %s", run->value);
    } else if (run->ending == GCVET_END_CUT_USED) {
        report(judge, RULE_WRONG_EDGE, run->error.place, 0,
               "cut a reference that the program uses here");
        finding_note(finding, "the cell itself was kept, through another reference");
        finding_help(finding, "a cell that is reached in two states needs the fields of both, and "
                              "each reference to it needs its own liveness");
    } else if (run->ending != GCVET_END_HEAP_FULL) {
        report(judge, RULE_WRONG_RESULT, run->error.place, 0, "made the program fail");
        finding_note(finding, "%s", run->error.message);
    } else if (judge->trial->heap_cells > history->peak.reachable) {
        report(judge, RULE_FALSE_OOM, run->error.place, 0,
               "filled a heap of size %u, though the reachable cells never exceed %u",
               judge->trial->heap_cells, history->peak.reachable);
    } else {
        judge->result.ending = TRIAL_HEAP_FULL;
    }
}

struct trial_result trial_run(const struct trial *trial, struct program_finding *found)
{
    const struct specimen *specimen = trial->specimen;
    struct judge judge = {.observer = {.allocating = on_allocating,
                                       .collecting = on_collecting,
                                       .collected = on_collected},
                          .trial = trial,
                          .found = found,
                          .stopwatch = {.limit = history_length(trial->history)},
                          .kept_by =
                              must_calloc(trial->history->cells.count, sizeof *judge.kept_by)};
    const struct gcvet_run_options options = {.tracing = trial->tracing,
                                              .analysis = specimen->analysis,
                                              .heap_cells = trial->heap_cells,
                                              .step_limit = specimen->step_limit,
                                              .observer = &judge.observer};
    if (trial->watcher)
        trial->watcher->started(trial->watcher);
    struct gcvet_run_result run;
    specimen->collector->run(specimen->program, &options, &run);
    if (judge.result.ending == TRIAL_FINISHED)
        check_ending(&judge, &run);
    if (judge.result.ending == TRIAL_FOUND && found->finding.victim != 0)
        tell_biography(trial, judge.pause.allocated, &found->finding);
    free(run.value);
    free(judge.roots.items);
    free(judge.kept_by);
    return judge.result;
}

#include "oracle/heap/body.h"

#include "oracle/heap/explain.h"
#include "oracle/heap/payload.h"

#include <stdlib.h>

/* The offset of the first byte that is wrong, or the payload's size. */
static size_t first_damage(const struct gcvet_view *view, uint32_t id)
{
    return payload_first_damage(view->payload, view->payload_bytes, id);
}

bool body_is_unchanged(const struct heap_runner *runner, const struct model_object *object)
{
    struct gcvet_view view;
    observe_value(&runner->observation, gcvet_from_ref(object->ref), &view);
    return object_has_shape(object, &view) &&
           object->address == observed_address(&runner->observation, &view, object->ref) &&
           (!view.payload || first_damage(&view, object->id) == view.payload_bytes);
}

static void report_move(struct heap_runner *runner, const struct model_object *object)
{
    const struct value value = model_value(&runner->model, object);
    struct finding *finding =
        run_report(runner->run, RULE_PINNED_MOVED, "%s moved %s, %s", explain_actor(runner),
                   describe_value(value).text,
                   object->immortal        ? "which is immortal"
                   : object->pin_count > 0 ? "which is pinned"
                                           : "but the collector is not moving");
    explain_object(runner, finding, value);
    for (size_t i = 0; i < runner->model.pins.count; i++) {
        if (runner->model.pins.items[i].object.bits == value.bits && !object->immortal)
            finding_note(finding, "it has %u pin%s, the first from line %u", object->pin_count,
                         plural(object->pin_count), runner->model.pins.items[i].line);
    }
    if (object->pin_count == 0)
        finding_help(finding, "a collector that moves objects must promise GCVET_MOVING");
    run_announce(runner->run);
}

void body_judge(struct heap_runner *runner, struct model_object *object,
                const struct gcvet_view *view, gcvet_ref ref)
{
    const struct value value = model_value(&runner->model, object);
    struct finding *finding = NULL;
    size_t damage = 0;
    if (!object_has_shape(object, view)) {
        finding = run_report(runner->run, RULE_CORRUPT_PAYLOAD,
                             "%s has %u slots and %u bytes, but should have %u and %u",
                             describe_value(value).text, view->slot_count, view->payload_bytes,
                             object->slot_count, object->payload_bytes);
    } else if (view->payload && (damage = first_damage(view, object->id)) < view->payload_bytes) {
        finding = run_report(runner->run, RULE_CORRUPT_PAYLOAD,
                             "the payload of %s has changed, from byte %zu of %u",
                             describe_value(value).text, damage, view->payload_bytes);
        finding_help(finding, "it may have been copied short, or its memory given out again");
    } else if (object->address != observed_address(&runner->observation, view, ref) &&
               !body_may_move(runner, object)) {
        report_move(runner, object);
    } else {
        body_record(runner, object, view, ref);
    }
    if (finding) {
        finding->claim = claim_about(CLAIM_KEEPS_BODY, value);
        explain_path(runner, finding, value);
        run_announce(runner->run);
    }
}

static int by_start(const void *left, const void *right)
{
    const struct extent *a = left;
    const struct extent *b = right;
    return a->start != b->start ? (a->start > b->start) - (a->start < b->start)
                                : (a->id > b->id) - (a->id < b->id);
}

/* A census mostly goes upwards through a few spaces, which shows them disjoint without a sort. */
static bool is_plainly_disjoint(const struct extent *extents, size_t count)
{
    struct extent runs[8];
    size_t run_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && extents[i].start >= extents[i - 1].end) {
            runs[run_count - 1].end = extents[i].end;
            continue;
        }
        if (run_count == COUNT_OF(runs))
            return false;
        runs[run_count++] = extents[i];
    }
    for (size_t i = 0; i < run_count; i++) {
        for (size_t k = 0; k < i; k++) {
            if (runs[i].start < runs[k].end && runs[k].start < runs[i].end)
                return false;
        }
    }
    return true;
}

void body_judge_overlap(struct heap_runner *runner)
{
    struct extent *extents = runner->check.extents.items;
    const size_t count = runner->check.extents.count;
    runner->check.extents.count = 0;
    if (count == 0 || heap_failed(runner))
        return;
    runner->run->outcome->rules |= RULE_BIT(RULE_OVERLAP) | RULE_BIT(RULE_SPLIT_IDENTITY);
    if (is_plainly_disjoint(extents, count))
        return;
    qsort(extents, count, sizeof *extents, by_start);
    for (size_t i = 1; i < count; i++) {
        if (extents[i].start >= extents[i - 1].end)
            continue;
        const struct value first = model_find_id(&runner->model, extents[i - 1].id);
        const struct value second = model_find_id(&runner->model, extents[i].id);
        struct finding *finding =
            run_report(runner->run, RULE_OVERLAP, "%s and %s share %zu bytes of memory",
                       describe_value(first).text, describe_value(second).text,
                       (size_t)(min_u64(extents[i - 1].end, extents[i].end) - extents[i].start));
        explain_object(runner, finding, first);
        explain_object(runner, finding, second);
        finding_help(finding, "a block may have been split, merged or measured wrongly");
        run_announce(runner->run);
        return;
    }
}

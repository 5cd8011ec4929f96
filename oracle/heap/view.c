#include "oracle/heap/view.h"

#include "oracle/heap/explain.h"
#include "oracle/support/random.h"

#include <stdlib.h>
#include <string.h>

/* The word at a byte offset. Its top bit is set, so that it never looks like an address. */
static uint64_t payload_word(uint64_t seed, size_t offset)
{
    return (seed + offset * UINT64_C(0x13c6ef372fe94f83)) | UINT64_C(0x8000000000000001);
}

void view_fill_payload(const struct gcvet_view *view, uint32_t id)
{
    uint8_t *payload = view->payload;
    const uint64_t seed = mix64(id);
    size_t at = 0;
    for (; at + sizeof seed <= view->payload_bytes; at += sizeof seed) {
        const uint64_t word = payload_word(seed, at);
        memcpy(payload + at, &word, sizeof word);
    }
    const uint64_t tail = payload_word(seed, at);
    memcpy(payload + at, &tail, view->payload_bytes - at);
}

/* The offset of the first byte that is wrong, or the payload's size. */
static size_t first_damage(const struct gcvet_view *view, uint32_t id)
{
    const uint8_t *payload = view->payload;
    const uint64_t seed = mix64(id);
    size_t at = 0;
    for (; at + sizeof seed <= view->payload_bytes; at += sizeof seed) {
        uint64_t word = 0;
        memcpy(&word, payload + at, sizeof word);
        if (word != payload_word(seed, at))
            break;
    }
    const uint64_t word = payload_word(seed, at);
    const uint8_t *expected = (const uint8_t *)&word;
    for (; at < view->payload_bytes && payload[at] == *expected; at++)
        expected++;
    return at;
}

bool view_is_unchanged(const struct heap_runner *runner, const struct object *object)
{
    struct gcvet_view view;
    view_identify(runner, gcvet_from_ref(object->ref), &view);
    return view_has_shape(&view, object) &&
           object->address == view_address(runner, &view, object->ref) &&
           (!view.payload || first_damage(&view, object->id) == view.payload_bytes);
}

static void report_move(struct heap_runner *runner, const struct object *object)
{
    const struct value value = model_value(&runner->model, object);
    struct finding *finding =
        run_report(runner->run, RULE_PINNED_MOVED, "%s moved %s, %s", explain_actor(runner),
                   describe_value(value).text,
                   object->pin_count > 0 ? "which is pinned" : "but the collector is not moving");
    explain_object(runner, finding, value);
    for (size_t i = 0; i < runner->model.pins.count; i++) {
        if (runner->model.pins.items[i].object.bits == value.bits)
            finding_note(finding, "it has %u pin%s, the first from line %u", object->pin_count,
                         plural(object->pin_count), runner->model.pins.items[i].line);
    }
    if (object->pin_count == 0)
        finding_help(finding, "a collector that moves objects must promise GCVET_MOVING");
    run_announce(runner->run);
}

void view_judge(struct heap_runner *runner, struct object *object, const struct gcvet_view *view,
                gcvet_ref ref)
{
    const struct value value = model_value(&runner->model, object);
    struct finding *finding = NULL;
    size_t damage = 0;
    if (!view_has_shape(view, object)) {
        finding = run_report(runner->run, RULE_CORRUPT_PAYLOAD,
                             "%s has %u slots and %u bytes, but should have %u and %u",
                             describe_value(value).text, view->slot_count, view->payload_bytes,
                             object->slot_count, object->payload_bytes);
    } else if (view->payload && (damage = first_damage(view, object->id)) < view->payload_bytes) {
        finding = run_report(runner->run, RULE_CORRUPT_PAYLOAD,
                             "the payload of %s has changed, from byte %zu of %u",
                             describe_value(value).text, damage, view->payload_bytes);
        finding_help(finding, "it may have been copied short, or its memory given out again");
    } else if (object->address != view_address(runner, view, ref) &&
               !object_may_move(runner, object)) {
        report_move(runner, object);
    } else {
        view_record(runner, object, view, ref);
    }
    if (finding) {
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

/* A walk mostly goes upwards through a few spaces, which shows them disjoint without a sort. */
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

void view_judge_overlap(struct heap_runner *runner)
{
    struct extent *extents = runner->extents.items;
    const size_t count = runner->extents.count;
    runner->extents.count = 0;
    if (count == 0 || heap_failed(runner))
        return;
    runner->run->outcome->rules |= RULE_BIT(RULE_OVERLAP) | RULE_BIT(RULE_SPLIT_IDENTITY);
    if (is_plainly_disjoint(extents, count))
        return;
    qsort(extents, count, sizeof *extents, by_start);
    for (size_t i = 1; i < count; i++) {
        if (extents[i].start >= extents[i - 1].end)
            continue;
        const struct value first = explain_find(runner, extents[i - 1].id);
        const struct value second = explain_find(runner, extents[i].id);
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

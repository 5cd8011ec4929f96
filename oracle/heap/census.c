#include "oracle/heap/census.h"

#include "oracle/heap/body.h"
#include "oracle/heap/explain.h"

/* ---- Counting ---- */

struct counter {
    struct gcvet_object_visitor visitor;
    struct heap_runner *runner;
    struct census census;
};

static void count_object(struct gcvet_object_visitor *visitor, gcvet_ref ref)
{
    struct counter *counter = CONTAINER_OF(visitor, struct counter, visitor);
    struct heap_runner *runner = counter->runner;
    const struct observation *observation = &runner->observation;
    if (heap_failed(runner))
        return;
    struct gcvet_view view;
    const struct value value = observe_value(observation, gcvet_from_ref(ref), &view);
    struct model_object *object = model_edit(&runner->model, value);
    if (!object) {
        /* It is reported last, since a loss or a wrong edge would say more about the cause. */
        counter->census.has_stray = true;
        return;
    }
    if (object->marks & IN_CENSUS) {
        explain_split(runner, value, NULL);
        return;
    }
    counter->census.object_count++;
    mark_set marks =
        observation->lists_refs && !object->reclaimed ? IN_CENSUS | REF_LISTED : IN_CENSUS;
    const bool moved = object->address != observed_address(observation, &view, ref);
    marks |= moved && object->ref.bits != 0 ? MOVED : 0;
    /*
     * Garbage may be damaged, so anything odd is judged only if the object proves reachable. Until
     * then a forbidden move is not recorded, and a payload is not read.
     */
    if (moved && !body_may_move(runner, object)) {
        object->ref = ref;
    } else {
        marks |= (object->payload_bytes == 0 && object_has_shape(object, &view)) ? BODY_INTACT : 0;
        body_record(runner, object, &view, ref);
    }
    object->marks |= marks;
    body_add_extent(runner, &view, object->id);
}

struct census census_take(struct heap_runner *runner)
{
    struct counter counter = {{count_object}, runner, {0}};
    if (runner->observation.lists_survivors) {
        observe_survivors(&runner->observation, &counter.visitor);
        body_judge_overlap(runner);
    }
    return counter.census;
}

/* ---- Confirming ---- */

/* Apart from the runner, so that it can stay in registers across the adapter's calls. */
struct confirmer {
    struct model_object *records;
    uint32_t *top; /* of a stack with room for every object */
};

static inline bool confirm_edge(struct confirmer *confirmer, gcvet_value real, struct value value)
{
    if (!value_is_object(value))
        return real.bits == value.bits;
    struct model_object *object = &confirmer->records[value_record(value)];
    if (object->id != value_id(value) || !(object->marks & REF_LISTED) ||
        object->ref.bits != real.bits)
        return false;
    if (!(object->marks & VISITED)) {
        object->marks |= VISITED | MUST_STRONG | MUST_LIVE;
        *confirmer->top++ = value_record(value);
    }
    return true;
}

/* Returns whether nothing of the object is left to check. */
static inline bool confirm_object(const struct heap_runner *runner, struct confirmer *confirmer,
                                  struct model_object *object)
{
    if (!(object->marks & BODY_INTACT) && !body_is_unchanged(runner, object))
        return false;
    object->marks |= BODY_INTACT;
    const struct edge *slots = object_slots(object);
    const gcvet_ref ref = object->ref;
    for (uint32_t i = 0, count = object->slot_count; i < count; i++) {
        if (!confirm_edge(confirmer, observe_slot(&runner->observation, ref, i), slots[i].value))
            return false;
    }
    return !object->entries;
}

struct traced_part census_confirm(struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    const struct observation *observation = &runner->observation;
    struct check *check = &runner->check;
    ARRAY_RESERVE(check->worklist.stack, model->known.count + 1);
    ARRAY_RESERVE(check->to_compare, model->known.count + 1);
    check->to_compare.count = 0;
    struct traced_part done = {.unfinished = check->to_compare.items};
    if (!observation->lists_refs)
        return done;

    uint32_t *const bottom = check->worklist.stack.items;
    struct confirmer confirmer = {model->records.items, bottom};
    for (; done.root_count < model->root_count; done.root_count++) {
        const int32_t root = (int32_t)model->root_order[done.root_count];
        if (!can_observe_root(observation, root) ||
            !confirm_edge(&confirmer, observe_root(observation, root), model->roots[root].value))
            break;
    }
    for (; confirmer.top > bottom; done.object_count++) {
        const uint32_t record = *--confirmer.top;
        if (!confirm_object(runner, &confirmer, &confirmer.records[record]))
            check->to_compare.items[done.unfinished_count++] = record;
    }
    check->to_compare.count = done.unfinished_count;
    return done;
}

#include "oracle/heap/census.h"

#include "oracle/heap/explain.h"
#include "oracle/heap/mutator.h"
#include "oracle/heap/view.h"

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
    if (heap_failed(runner))
        return;
    struct gcvet_view view;
    const struct value value = view_identify(runner, gcvet_from_ref(ref), &view);
    struct object *object = model_object(&runner->model, value);
    if (!object) {
        counter->census.has_stray = true;
        return;
    }
    if (object->marks & IN_CENSUS) {
        explain_split(runner, value, NULL);
        return;
    }
    counter->census.object_count++;
    uint16_t marks = runner->knows_refs && !object->reclaimed ? IN_CENSUS | VOUCHED : IN_CENSUS;
    const bool moved = object->address != view_address(runner, &view, ref);
    marks |= moved ? MOVED : 0;
    /* Garbage may be damaged, so anything odd is judged only if the object proves reachable. */
    if (moved && !object_may_move(runner, object)) {
        object->ref = ref;
    } else {
        marks |= (object->payload_bytes == 0 && view_has_shape(&view, object)) ? SOUND : 0;
        view_record(runner, object, &view, ref);
    }
    object->marks |= marks;
    view_add_extent(runner, &view, object->id);
}

struct census census_take(struct heap_runner *runner)
{
    struct counter counter = {{count_object}, runner, {0}};
    if (runner->collector->walk) {
        runner->collector->walk(runner->gc, &counter.visitor);
        view_judge_overlap(runner);
    }
    return counter.census;
}

/* ---- Confirming ---- */

/* Apart from the runner, so that it can stay in registers across the adapter's calls. */
struct confirmer {
    struct object *records;
    uint32_t *top; /* of a stack with room for every object */
};

static inline bool confirm_edge(struct confirmer *confirmer, gcvet_value real, struct value value)
{
    if (!value_is_object(value))
        return real.bits == value.bits;
    struct object *object = &confirmer->records[value_record(value)];
    if (object->id != value_id(value) || !(object->marks & VOUCHED) ||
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
                                  struct object *object)
{
    if (!(object->marks & SOUND) && !view_is_unchanged(runner, object))
        return false;
    object->marks |= SOUND;
    const struct edge *slots = object_slots(object);
    const gcvet_ref ref = object->ref;
    for (uint32_t i = 0, count = object->slot_count; i < count; i++) {
        const gcvet_value real = runner->collector->peek(runner->gc, ref, (gcvet_slot){i});
        if (!confirm_edge(confirmer, real, slots[i].value))
            return false;
    }
    return !object->entries;
}

struct head_start census_confirm(struct heap_runner *runner)
{
    struct model *model = &runner->model;
    ARRAY_RESERVE(model->stack, model->known.count + 1);
    ARRAY_RESERVE(runner->visited, model->known.count + 1);
    runner->visited.count = 0;
    struct head_start done = {.unfinished = runner->visited.items};
    if (!runner->knows_refs)
        return done;

    struct confirmer confirmer = {model->records.items, model->stack.items};
    for (; done.root_count < model->root_count; done.root_count++) {
        const uint16_t root = model->root_order[done.root_count];
        if (runner->root_in_flux[root] ||
            !confirm_edge(&confirmer, root_read(runner, root), model->roots[root].value))
            break;
    }
    for (const uint32_t *bottom = model->stack.items; confirmer.top > bottom; done.object_count++) {
        const uint32_t record = *--confirmer.top;
        if (!confirm_object(runner, &confirmer, &confirmer.records[record]))
            runner->visited.items[done.unfinished_count++] = record;
    }
    runner->visited.count = done.unfinished_count;
    return done;
}

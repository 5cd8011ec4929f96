#include "oracle/heap/operation.h"

#include "oracle/heap/allowance.h"
#include "oracle/heap/budget.h"
#include "oracle/heap/check.h"
#include "oracle/heap/distance.h"
#include "oracle/heap/expect.h"
#include "oracle/heap/growth.h"
#include "oracle/heap/pacing.h"
#include "oracle/heap/progress.h"
#include "oracle/heap/reach.h"
#include "oracle/heap/reads.h"
#include "oracle/heap/thrashing.h"

void root_write(struct heap_runner *runner, int32_t root, gcvet_value real, struct value value,
                uintptr_t offset)
{
    struct model *model = &runner->model;
    struct instance *instance = &runner->instance;
    struct real_roots *roots = &runner->mutator.roots;
    if (heap_failed(runner))
        return;
    /* Roots get their places in the order of first use, so renaming them changes nothing. */
    if (roots->places[root].position == 0) {
        if (value_is_nil(value))
            return;
        model->root_order[model->root_count++] = (uint32_t)root;
        roots->places[root].position = model->root_count;
        instance->host.root_count = model->root_count;
    }
    model_write(model, &model->roots[root], (struct edge){.value = value, .line = model->line});
    roots->places[root].offset = offset;
    real.bits += offset;

    const gcvet_root position = {roots->places[root].position - 1U};
    if (!instance->collector->set_root) {
        roots->values[position.index] = real;
        return;
    }
    const bool was_in_flux = roots->places[root].in_flux;
    roots->places[root].in_flux = true;
    runner->mutator.roots_in_flux++;
    instance->collector->set_root(instance->gc, position, real);
    runner->mutator.roots_in_flux--;
    roots->places[root].in_flux = was_in_flux;
}

void root_revive(struct heap_runner *runner, int32_t root, gcvet_value real, struct value value)
{
    struct model *model = &runner->model;
    if (value_is_object(value))
        model->revived_epoch = model->epoch;
    if (model->hooks && value_is_object(value) && !heap_failed(runner)) {
        model_write(model, &model->roots[root], (struct edge){0});
        NOTIFY(model, reviving, value);
    }
    root_write(runner, root, real, value, 0);
}

void heap_copy_root(struct heap_runner *runner, int32_t to, int32_t from)
{
    if (heap_failed(runner))
        return;
    const uintptr_t scope = operation_begin(runner);
    if (from == NO_ROOT)
        root_write(runner, to, gcvet_nil(), NIL, 0);
    else
        root_write(runner, to, root_read(runner, from), root_value(runner, from), 0);
    operation_end(runner, scope);
}

gcvet_value operand_read(struct heap_runner *runner, int32_t root)
{
    struct operation *operation = &runner->mutator.operation;
    operation->operand_roots[operation->operand_count++] = root;
    return root_read(runner, root);
}

void operands_rescue(struct heap_runner *runner, int32_t root)
{
    struct operation *operation = &runner->mutator.operation;
    for (uint32_t i = 0; i < operation->operand_count; i++) {
        if (operation->operand_roots[i] != root)
            continue;
        operation->operand_roots[i] = frame_root(runner, FRAME_OPERAND + (int32_t)i);
        operation->operands_moved = true;
        if (value_is_object(root_value(runner, root)))
            root_write(runner, operation->operand_roots[i], root_read(runner, root),
                       root_value(runner, root), 0);
    }
}

uintptr_t operation_begin(struct heap_runner *runner)
{
    struct operation *operation = &runner->mutator.operation;
    progress_note(runner);
    runner->unchecked.operations++;
    runner->unchecked.work |= runner->run->remote != NULL;
    if (operation->depth == 0)
        *operation = (struct operation){0};
    operation->depth++;
    return scope_open(runner);
}

/* Only a cycle may stay open while the mutator runs, or a collection on a thread of its own. */
static void judge_brackets(struct heap_runner *runner)
{
    const struct instance *instance = &runner->instance;
    if (!instance->collection.is_open || instance->collection.kind == GCVET_CYCLE ||
        instance->scheduler || heap_failed(runner))
        return;
    finding_help(run_report(runner->run, RULE_CONTRACT,
                            "the adapter called `begin`, and returned with no `end`"),
                 "call `end` once the garbage is gone; a collection that goes on after the "
                 "operation is a GCVET_CYCLE");
    run_announce(runner->run);
}

static void release_operands(struct heap_runner *runner)
{
    struct operation *operation = &runner->mutator.operation;
    const bool were_moved = operation->operands_moved;
    operation->operand_count = 0;
    operation->operands_moved = false;
    for (int32_t i = 0; were_moved && i < MAX_OPERANDS; i++)
        root_write(runner, frame_root(runner, FRAME_OPERAND + i), gcvet_nil(), NIL, 0);
}

void operation_end(struct heap_runner *runner, uintptr_t scope)
{
    struct operation *operation = &runner->mutator.operation;
    scope_close(runner, scope);
    if (operation->depth == 1) {
        judge_brackets(runner);
        if (operation->collected_heap)
            budget_note_survivors(runner, 0);
    }
    if (operation->depth == runner->mutator.frame.outer_depth + 1)
        release_operands(runner);
    if (pacing_is_promised(runner))
        pacing_count_operation(runner);
    operation->depth--;
    if (runner->run->remote)
        distance_note_operation(runner);
    if (runner->unchecked.work)
        check_if_due(runner);
}

static void deliver(struct heap_runner *runner, int32_t root, gcvet_ref ref,
                    const struct gcvet_shape *shape, const enum gcvet_where *where)
{
    const struct value value = {shape->tag.bits};
    struct model_object *object = model_edit(&runner->model, value);
    model_give_shape(&runner->model, object, shape);
    if (runner->run->remote)
        distance_note_birth(runner, object);
    runner->unmeasured_writes++;
    runner->checked_effort += object_charge(object) / BYTES_PER_EFFORT;
    reach_note_size(runner, object);
    reach_use(reach_of(runner), REPERTOIRE_REPRESENTATIONS, object->representation);
    reach_use(reach_of(runner), REPERTOIRE_MODES, (uint8_t)runner->instance.mode);
    if (runner->watches.list.count > 0)
        expect_note_birth(runner, value);
    if (!judge_newborn(runner, object, ref))
        return;
    if (where) {
        object->immortal = true;
        object->is_outside = *where == GCVET_OUTSIDE_HEAP;
        model_pin(&runner->model, object, true);
    }
    root_write(runner, root, gcvet_from_ref(ref), value, 0);
}

static uint32_t representation_for(const struct heap_runner *runner,
                                   const struct gcvet_shape *wanted)
{
    if (runner->run->remote)
        return remote_representation(runner->run->remote, wanted->kind, wanted->representation);
    const bool is_offered = wanted->representation < runner->instance.representation_count;
    return is_offered ? wanted->representation : 0;
}

/* `where` is NULL for an object that can die. */
static inline enum gcvet_status allocate_at(struct heap_runner *runner, int32_t root, uint32_t id,
                                            const struct gcvet_shape *wanted,
                                            const enum gcvet_where *where)
{
    const struct instance *instance = &runner->instance;
    struct model *model = &runner->model;
    const uint64_t request_bytes = gcvet_charge(wanted->slot_count, wanted->payload_bytes, 0);
    if (heap_failed(runner) || !allowance_covers(runner, request_bytes) ||
        model->known.count >= MAX_HEAP_OBJECTS ||
        model->slot_count + wanted->slot_count > MAX_HEAP_SLOTS)
        return GCVET_NO_MEMORY;
    const struct value value = model_add_unborn(model, id);
    const struct gcvet_shape shape = {{value.bits},
                                      wanted->kind,
                                      wanted->slot_count,
                                      wanted->payload_bytes,
                                      representation_for(runner, wanted)};
    /* Pinned in the model alone, so that no check forgets it while the collector has its tag. */
    model_edit(model, value)->pin_count = 1;

    const uintptr_t scope = operation_begin(runner);
    if (runner->mutator.operation.depth == 1)
        runner->mutator.operation.request_bytes = request_bytes;
    gcvet_ref ref = {0};
    runner->run->outcome->pulse += request_bytes / BYTES_PER_EFFORT; /* it is given time for each */
    const enum gcvet_status status =
        where ? instance->collector->allocate_immortal(instance->gc, &shape, *where, &ref)
              : instance->collector->allocate(instance->gc, &shape, &ref);
    model_edit(model, value)->pin_count = 0;
    if (status == GCVET_OK && !heap_failed(runner))
        deliver(runner, root, ref, &shape, where);
    else if (status == GCVET_NO_MEMORY && !where) /* a space for immortals has its own limit */
        budget_judge_refusal(runner, request_bytes);
    if (status != GCVET_OK)
        runner->instance.pacing.interval.may_hide_garbage = true;
    else if (pacing_is_promised(runner))
        pacing_count_allocation(runner, request_bytes);
    if (status == GCVET_OK)
        budget_note_birth(runner, root, request_bytes);
    operation_end(runner, scope);
    budget_judge_garbage(runner);
    if (status != GCVET_OK)
        return status;
    thrashing_count_allocation(runner, request_bytes);
    growth_count_allocation(runner, request_bytes);
    if (!runner->mutator.frame.interruption)
        NOTIFY(model, allocated, value, root);
    return status;
}

enum gcvet_status operation_allocate(struct heap_runner *runner, int32_t root, uint32_t id,
                                     const struct gcvet_shape *wanted)
{
    return allocate_at(runner, root, id, wanted, NULL);
}

enum gcvet_status operation_allocate_immortal(struct heap_runner *runner, int32_t root, uint32_t id,
                                              const struct gcvet_shape *wanted,
                                              enum gcvet_where where)
{
    return allocate_at(runner, root, id, wanted, &where);
}

uint32_t operation_internal_id(struct heap_runner *runner)
{
    return FIRST_INTERNAL_ID | runner->model.internal_count++;
}

/* What the handlers of events share. Each returns NULL, or why its event was skipped. */
#ifndef ORACLE_HEAP_HANDLERS_H
#define ORACLE_HEAP_HANDLERS_H

#include "oracle/heap/budget.h"
#include "oracle/heap/change.h"
#include "oracle/heap/operation.h"
#include "oracle/heap/reach.h"

typedef const char *handler(struct heap_runner *runner, const int64_t *operands);

/* events_strong.c */
handler apply_store, apply_load, apply_set, apply_drop, apply_blit, apply_resize, apply_new,
    apply_reallocate, apply_immortal;
const char *store_operand(struct heap_runner *runner, int64_t root, int64_t slot, int64_t value,
                          int64_t path);

/* events_bulk.c */
handler apply_list, apply_tree, apply_churn, apply_fill, apply_spawn, apply_roots;

/* events_weak.c */
handler apply_weak, apply_ephemeron, apply_table, apply_put, apply_remove, apply_deref, apply_get,
    apply_next;

/* events_rewrite.c */
handler apply_copy_entry, apply_clone, apply_retarget;

/* events_finalizers.c */
handler apply_finalizer, apply_register, apply_body, apply_raise, apply_cancel, apply_finalize;

extern const char no_object[];
extern const char no_slot[];
extern const char no_memory[];
extern const char nil_operand[];
extern const char no_reference[];

static inline const char *reason_for(enum gcvet_status status)
{
    if (status == GCVET_OK)
        return NULL;
    return status == GCVET_NO_MEMORY ? no_memory : "the collector declined it";
}

static inline struct value operand_value(const struct heap_runner *runner, int64_t operand)
{
    const int32_t root = value_operand_root(operand);
    return root == NO_ROOT ? (struct value){(uint64_t)operand} : root_value(runner, root);
}

static inline gcvet_value operand_real(struct heap_runner *runner, int64_t operand)
{
    const int32_t root = value_operand_root(operand);
    return root == NO_ROOT ? (gcvet_value){(uintptr_t)operand} : operand_read(runner, root);
}

static inline gcvet_ref operand_ref(struct heap_runner *runner, int64_t root)
{
    return gcvet_to_ref(operand_read(runner, (int32_t)root));
}

/* NULL too for an object that is of no more use, since it may have been closed. */
static inline const struct model_object *operand_object(const struct heap_runner *runner,
                                                        int64_t root)
{
    const struct model_object *object = root_object(runner, (int32_t)root);
    return object && object_is_spoiled(object) ? NULL : object;
}

/* Ends an operation that may have asked for about `request_bytes`. */
static inline const char *conclude(struct heap_runner *runner, uintptr_t scope,
                                   enum gcvet_status status, uint64_t request_bytes)
{
    struct change *change = &runner->mutator.change;
    if (change->op == OP_PUT || change->op == OP_RESIZE)
        runner->instance.pacing.interval.may_hide_garbage = true;
    if (status == GCVET_OK && !heap_failed(runner))
        change_apply(runner);
    change->op = 0;
    if (status == GCVET_NO_MEMORY)
        budget_judge_refusal(runner, request_bytes);
    operation_end(runner, scope);
    return reason_for(status);
}

static inline uint64_t charge_to_grow(const struct model_object *object)
{
    return 2 * object_charge(object) + gcvet_charge(0, 0, 1);
}

static inline const char *allocate(struct heap_runner *runner, int64_t root, uint32_t id,
                                   const struct gcvet_shape *shape)
{
    return reason_for(operation_allocate(runner, (int32_t)root, id, shape));
}

/* A pointer, valid in the enclosing block: copying a structure that was just written stalls. */
#define SHAPE(its_kind, slots, bytes, as)                             \
    (&(const struct gcvet_shape){.kind = (enum gcvet_kind)(its_kind), \
                                 .slot_count = (uint32_t)(slots),     \
                                 .payload_bytes = (uint32_t)(bytes),  \
                                 .representation = (uint32_t)(as)})

#endif

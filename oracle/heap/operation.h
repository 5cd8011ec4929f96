/*
 * An operation is one use of the collector by the mutator, and an event is made of one or more.
 * Each is done in the real heap and in the model. This keeps MIRROR and ROOTED (check.h) for roots.
 */
#ifndef ORACLE_HEAP_OPERATION_H
#define ORACLE_HEAP_OPERATION_H

#include "oracle/heap/state.h"

static inline uintptr_t scope_open(const struct heap_runner *runner)
{
    const struct instance *instance = &runner->instance;
    return instance->collector->open_scope ? instance->collector->open_scope(instance->gc) : 0;
}

static inline void scope_close(const struct heap_runner *runner, uintptr_t scope)
{
    const struct instance *instance = &runner->instance;
    if (instance->collector->close_scope && !heap_failed(runner))
        instance->collector->close_scope(instance->gc, scope);
}

/* One of the roots that the running event has to itself, such as FRAME_NEWBORN. */
static inline int32_t frame_root(const struct heap_runner *runner, int32_t index)
{
    return runner->mutator.frame.first_root + index;
}

static inline struct value root_value(const struct heap_runner *runner, int32_t root)
{
    return runner->model.roots[root].value;
}

/* NULL unless the root holds an object. */
static inline const struct model_object *root_object(const struct heap_runner *runner, int32_t root)
{
    return model_find(&runner->model, root_value(runner, root));
}

/* What the real root holds. Valid until the collector next works or the scope closes. */
static inline gcvet_value root_read(const struct heap_runner *runner, int32_t root)
{
    const struct instance *instance = &runner->instance;
    return roots_read(&runner->mutator.roots, root, instance->collector->get_root, instance->gc);
}

/* `offset` is added to the reference, for an interior pointer. May reclaim and run finalizers. */
void root_write(struct heap_runner *runner, int32_t root, gcvet_value real, struct value value,
                uintptr_t offset);
/* As root_write(), for a value that no root may lead to: from a weak read, or a finalizer. */
void root_revive(struct heap_runner *runner, int32_t root, gcvet_value real, struct value value);

/* Reads a root for the operation under way, and keeps its object rooted until that ends. */
gcvet_value operand_read(struct heap_runner *runner, int32_t root);
/* Call before a finalizer overwrites a root. */
void operands_rescue(struct heap_runner *runner, int32_t root);

/* These bracket every use of the collector. They nest when a finalizer acts. */
uintptr_t operation_begin(struct heap_runner *runner);
void operation_end(struct heap_runner *runner, uintptr_t scope);

/* A new id for an object that is not the trace's. */
uint32_t operation_internal_id(struct heap_runner *runner);
/* A whole operation, which leaves the new object in `root`. The shape's tag is ignored. */
enum gcvet_status operation_allocate(struct heap_runner *runner, int32_t root, uint32_t id,
                                     const struct gcvet_shape *wanted);
/* The same for an object that never dies. */
enum gcvet_status operation_allocate_immortal(struct heap_runner *runner, int32_t root, uint32_t id,
                                              const struct gcvet_shape *wanted,
                                              enum gcvet_where where);

#endif

/* The mutator's moves: each is made in the real heap and in the model. */
#ifndef ORACLE_HEAP_MUTATOR_H
#define ORACLE_HEAP_MUTATOR_H

#include "oracle/heap/runner.h"

static inline uintptr_t scope_open(const struct heap_runner *runner)
{
    return runner->collector->open_scope ? runner->collector->open_scope(runner->gc) : 0;
}

static inline void scope_close(const struct heap_runner *runner, uintptr_t scope)
{
    if (runner->collector->close_scope && !heap_failed(runner))
        runner->collector->close_scope(runner->gc, scope);
}

static inline struct value root_value(const struct heap_runner *runner, int32_t root)
{
    return runner->model.roots[root].value;
}

/* NULL unless the root holds an object. */
static inline struct object *root_object(const struct heap_runner *runner, int32_t root)
{
    return model_object(&runner->model, root_value(runner, root));
}

/* What the real root holds. Valid until the collector next works or the scope closes. */
static inline gcvet_value root_read(const struct heap_runner *runner, int32_t root)
{
    if (runner->root_position[root] == 0)
        return gcvet_nil();
    const gcvet_root position = {runner->root_position[root] - 1U};
    gcvet_value real = runner->collector->get_root
                           ? runner->collector->get_root(runner->gc, position)
                           : runner->real_roots[position.index];
    real.bits -= runner->root_offset[root];
    return real;
}

/* `offset` is added to the reference, for an interior pointer. May reclaim and run finalizers. */
void root_write(struct heap_runner *runner, int32_t root, gcvet_value real, struct value value,
                uintptr_t offset);
/* As root_write(), for a value that no root may lead to: from a weak read, or a finalizer. */
void root_revive(struct heap_runner *runner, int32_t root, gcvet_value real, struct value value);
/* A whole operation. `from` may be NO_ROOT, for nil. */
void root_copy(struct heap_runner *runner, int32_t to, int32_t from);

/* Reads a root for the operation under way, and keeps its object rooted until that ends. */
gcvet_value operand_read(struct heap_runner *runner, int32_t root);
/* Call before a finalizer overwrites a root. */
void operands_rescue(struct heap_runner *runner, int32_t root);

/* These bracket every use of the collector. They nest when a finalizer acts. */
uintptr_t operation_begin(struct heap_runner *runner);
void operation_end(struct heap_runner *runner, uintptr_t scope);

/* A whole operation, which leaves the new object in `root`. The shape's tag is ignored. */
enum gcvet_status mutator_allocate(struct heap_runner *runner, int32_t root, uint32_t id,
                                   const struct gcvet_shape *wanted);

#endif

/*
 * The events that are made of many operations. Each stops at the first that cannot be done, and
 * keeps what it has made. A finalizer may run in between and change a root, so an operand is looked
 * at afresh for each operation.
 */
#include "oracle/heap/allowance.h"
#include "oracle/heap/handlers.h"

static int32_t spine(const struct heap_runner *runner)
{
    return frame_root(runner, FRAME_SPINE);
}

/* Allocates into root `child`, and stores that in a slot of root `parent`. */
static const char *attach(struct heap_runner *runner, int32_t parent, int64_t slot, int32_t child,
                          uint32_t id, const struct gcvet_shape *shape)
{
    const char *skipped = allocate(runner, child, id, shape);
    if (skipped || heap_failed(runner))
        return reason_for(GCVET_NO_MEMORY);
    return store_operand(runner, parent, slot, value_operand_from_root(child), 0);
}

static void clear_spine(struct heap_runner *runner, int32_t length)
{
    for (int32_t i = 0; i < length; i++)
        heap_copy_root(runner, spine(runner) + i, NO_ROOT);
}

/* Adds to the list whose head is at the top of the spine. The two ends take turns to hold the tail.
 */
static const char *extend_list(struct heap_runner *runner, uint32_t head_id, uint32_t length,
                               const struct gcvet_shape *shape)
{
    const char *skipped = NULL;
    for (uint32_t i = 1; i < length && !skipped; i++)
        skipped = attach(runner, spine(runner) + (int32_t)(~i & 1), 0,
                         spine(runner) + (int32_t)(i & 1), head_id + i, shape);
    return skipped;
}

const char *apply_list(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape *shape = SHAPE(GCVET_PLAIN, 2, operands[2], operands[4]);
    const char *skipped = allocate(runner, spine(runner), runner->model.next_id, shape);
    if (skipped)
        return skipped;
    heap_copy_root(runner, (int32_t)operands[0], spine(runner));
    skipped = extend_list(runner, runner->model.next_id, (uint32_t)operands[1], shape);
    clear_spine(runner, 2);
    return skipped;
}

const char *apply_tree(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape *shape = SHAPE(GCVET_PLAIN, 2, operands[2], operands[4]);
    const int32_t depth = (int32_t)operands[1];
    uint32_t id = runner->model.next_id;
    const char *skipped = allocate(runner, spine(runner), id++, shape);
    if (skipped)
        return skipped;
    heap_copy_root(runner, (int32_t)operands[0], spine(runner));
    uint8_t children[FRAME_ROOTS - FRAME_SPINE] = {0};
    for (int32_t level = 0; level >= 0 && !skipped;) {
        if (level == depth || children[level] == 2) {
            children[level--] = 0;
            continue;
        }
        skipped = attach(runner, spine(runner) + level, children[level]++,
                         spine(runner) + level + 1, id++, shape);
        level++;
    }
    clear_spine(runner, depth + 1);
    return skipped;
}

const char *apply_churn(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape *shape = SHAPE(GCVET_PLAIN, operands[1], operands[2], operands[4]);
    const char *skipped = NULL;
    for (uint32_t i = 0; i < operands[0] && !skipped; i++) {
        skipped =
            allocate(runner, frame_root(runner, FRAME_NEWBORN), runner->model.next_id + i, shape);
        heap_copy_root(runner, frame_root(runner, FRAME_NEWBORN), NO_ROOT);
    }
    return skipped;
}

const char *apply_fill(struct heap_runner *runner, const int64_t *operands)
{
    const char *skipped = NULL;
    int64_t slot = operands[2];
    do {
        skipped = store_operand(runner, operands[0], slot, operands[1], operands[4]);
        slot += operands[3];
    } while (!skipped && allowance_covers(runner, 0) && operand_object(runner, operands[0]) &&
             slot < operand_object(runner, operands[0])->slot_count);
    return skipped;
}

const char *apply_spawn(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape *shape = SHAPE(GCVET_PLAIN, 2, operands[3], operands[4]);
    const int32_t parent = (int32_t)operands[0];
    const uint32_t length = (uint32_t)operands[2];
    const char *skipped = NULL;
    for (uint32_t slot = 0; slot < operands[1] && !skipped; slot++) {
        const struct model_object *holder = operand_object(runner, parent);
        const uint32_t id = runner->model.next_id + slot * length;
        if (!holder || slot >= holder->slot_count)
            skipped = holder ? no_slot : no_object;
        else
            skipped = attach(runner, parent, slot, spine(runner), id, shape);
        if (!skipped)
            skipped = extend_list(runner, id, length, shape);
    }
    clear_spine(runner, 2);
    return skipped;
}

const char *apply_roots(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape *shape = SHAPE(GCVET_PLAIN, operands[1], operands[2], operands[4]);
    uint32_t *count = &runner->mutator.unnamed_count;
    if (ROOT_UNNAMED + operands[0] > runner->model.root_limit)
        return "the collector has no room for so many roots";
    while (*count > 0)
        heap_copy_root(runner, ROOT_UNNAMED + (int32_t)-- * count, NO_ROOT);
    const char *skipped = NULL;
    for (; *count < operands[0] && !skipped; ++*count)
        skipped = allocate(runner, ROOT_UNNAMED + *count, runner->model.next_id + *count, shape);
    return skipped;
}

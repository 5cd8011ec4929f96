/* The events of weak references, ephemerons and weak tables. */
#include "oracle/heap/allowance.h"
#include "oracle/heap/check.h"
#include "oracle/heap/handlers.h"
#include "oracle/heap/reads.h"

enum {
    SEARCHED_ROOTS = 16
};

const char nil_operand[] = "an operand is nil";
const char no_reference[] = "the operand is not a weak reference or ephemeron";
static const char no_table[] = "the operand is not a weak table";

const char *heap_put(struct heap_runner *runner, int64_t root, int64_t key, int64_t value)
{
    if (!allowance_covers(runner, gcvet_charge(0, 0, 1) - gcvet_charge(0, 0, 0)))
        return no_memory;
    const struct model_object *holder = operand_object(runner, root);
    const uint64_t request_bytes = charge_to_grow(holder);
    runner->mutator.change = (struct change){.op = OP_PUT,
                                             .holder = model_value(&runner->model, holder),
                                             .key = operand_value(runner, key),
                                             .value = operand_value(runner, value)};
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = operand_ref(runner, root);
    const gcvet_value real_key = operand_real(runner, key);
    const enum gcvet_status status = runner->instance.collector->put(
        runner->instance.gc, ref, real_key, operand_real(runner, value));
    return conclude(runner, scope, status, request_bytes);
}

static const char *check_pair(const struct heap_runner *runner, enum gcvet_kind kind,
                              int64_t key_root, int64_t value)
{
    if (kind == GCVET_EPHEMERON && value_is_nil(operand_value(runner, value)))
        return nil_operand;
    return operand_object(runner, key_root) ? NULL : no_object;
}

static const char *make_reference(struct heap_runner *runner, int64_t root, int64_t key_root,
                                  int64_t value, const struct gcvet_shape *shape)
{
    const int32_t newborn = frame_root(runner, FRAME_NEWBORN);
    const char *skipped = check_pair(runner, shape->kind, key_root, value);
    if (skipped)
        return skipped;
    skipped = allocate(runner, newborn, runner->model.next_id, shape);
    /* A finalizer may have run, and changed the operands' roots. */
    if (!skipped)
        skipped = check_pair(runner, shape->kind, key_root, value);
    if (!skipped && !heap_failed(runner))
        skipped = heap_put(runner, newborn, value_operand_from_root(key_root), value);
    if (!skipped)
        heap_copy_root(runner, (int32_t)root, newborn);
    heap_copy_root(runner, newborn, NO_ROOT);
    return skipped;
}

const char *apply_weak(struct heap_runner *runner, const int64_t *operands)
{
    return make_reference(runner, operands[0], operands[1], VALUE_OPERAND_NIL,
                          SHAPE(GCVET_WEAK_SHORT + operands[2], operands[3], 0, operands[4]));
}

const char *apply_ephemeron(struct heap_runner *runner, const int64_t *operands)
{
    return make_reference(runner, operands[0], operands[1], operands[2],
                          SHAPE(GCVET_EPHEMERON, operands[3], 0, operands[4]));
}

const char *apply_table(struct heap_runner *runner, const int64_t *operands)
{
    return allocate(runner, operands[0], runner->model.next_id,
                    SHAPE(GCVET_TABLE_WEAK_KEYS + operands[1], operands[2], 0, operands[3]));
}

static const char *check_table(const struct heap_runner *runner, int64_t root, int64_t key)
{
    const struct model_object *table = operand_object(runner, root);
    if (!table || !kind_is_table(table->kind))
        return table ? no_table : no_object;
    return value_is_nil(operand_value(runner, key)) ? nil_operand : NULL;
}

const char *apply_put(struct heap_runner *runner, const int64_t *operands)
{
    const char *skipped = check_table(runner, operands[0], operands[1]);
    if (!skipped && value_is_nil(operand_value(runner, operands[2])))
        skipped = nil_operand;
    return skipped ? skipped : heap_put(runner, operands[0], operands[1], operands[2]);
}

const char *apply_remove(struct heap_runner *runner, const int64_t *operands)
{
    const char *skipped = check_table(runner, operands[0], operands[1]);
    if (skipped)
        return skipped;
    const struct remote *remote = runner->run->remote;
    if (remote &&
        !remote->representations[operand_object(runner, operands[0])->representation].can_remove)
        return "its representation cannot remove an entry";
    runner->mutator.change = (struct change){.op = OP_REMOVE,
                                             .holder = root_value(runner, (int32_t)operands[0]),
                                             .key = operand_value(runner, operands[1])};
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = operand_ref(runner, operands[0]);
    runner->instance.collector->remove(runner->instance.gc, ref, operand_real(runner, operands[1]));
    return conclude(runner, scope, GCVET_OK, 0);
}

/* These two kinds keep what they give, since the container and the key are in roots. */
static bool keeps_what_it_gives(const struct heap_runner *runner,
                                const struct model_object *container)
{
    /* A remote subject does not say when it clears soft references. */
    return (container->kind == GCVET_WEAK_SOFT && !runner->run->remote) ||
           container->kind == GCVET_TABLE_WEAK_KEYS;
}

/* Only the first few roots are searched, which is enough for a loop that reads one reference. */
static bool is_plainly_rooted(const struct model *model, struct value value)
{
    for (uint32_t i = 0; i < model->root_count && i < SEARCHED_ROOTS; i++) {
        if (model->roots[model->root_order[i]].value.bits == value.bits)
            return true;
    }
    return false;
}

/* Whether the read may give an object that is not strongly reachable. */
static bool may_revive(const struct heap_runner *runner, int64_t root, int64_t key)
{
    const struct model_object *container = operand_object(runner, root);
    const struct entry *entry = model_entry(container, operand_value(runner, key));
    if (!entry)
        return false;
    const struct value given = container->kind < GCVET_EPHEMERON ? entry->key : entry->value;
    return entry->may_lapse || (value_is_object(given) && !keeps_what_it_gives(runner, container) &&
                                !is_plainly_rooted(&runner->model, given));
}

static void read_weakly(struct heap_runner *runner, int64_t target, int64_t root, int64_t key)
{
    /* NO UNSEEN REVIVAL: the read could hide that the collector had the right to let it go. */
    if (runner->unchecked.work && (check_is_due(runner) || may_revive(runner, root, key)))
        check_now(runner);
    if (heap_failed(runner))
        return;
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = operand_ref(runner, root);
    const gcvet_value real_key = operand_real(runner, key);
    gcvet_value real = gcvet_nil();
    struct model_object *container = model_edit(&runner->model, root_value(runner, (int32_t)root));
    const bool is_kept = keeps_what_it_gives(runner, container);
    const struct value value =
        judge_weak_read(runner, container, ref, operand_value(runner, key), real_key, &real);
    if (is_kept)
        root_write(runner, (int32_t)target, real, value, 0);
    else
        root_revive(runner, (int32_t)target, real, value);
    operation_end(runner, scope);
}

const char *apply_deref(struct heap_runner *runner, const int64_t *operands)
{
    const struct model_object *holder = operand_object(runner, operands[1]);
    if (!holder || !holder->entries || kind_is_table(holder->kind))
        return holder ? no_reference : no_object;
    read_weakly(runner, operands[0], operands[1], VALUE_OPERAND_NIL);
    return NULL;
}

const char *apply_get(struct heap_runner *runner, const int64_t *operands)
{
    const char *skipped = check_table(runner, operands[1], operands[2]);
    if (!skipped)
        read_weakly(runner, operands[0], operands[1], operands[2]);
    return skipped;
}

/* ---- Enumeration ---- */

/* It goes on only from a key that has stayed in its root, which is all that a runtime promises. */
static bool is_resumable(const struct heap_runner *runner, const struct entries *entries,
                         int32_t key_root)
{
    const struct edge *edge = &runner->model.roots[key_root];
    return !value_is_nil(entries->cursor_key) && edge->op == OP_NEXT &&
           edge->value.bits == entries->cursor_key.bits;
}

static struct gcvet_cursor open_cursor(struct heap_runner *runner, struct entries *entries,
                                       int32_t key_root)
{
    if (is_resumable(runner, entries, key_root))
        return (struct gcvet_cursor){.key = operand_read(runner, key_root),
                                     .position = entries->cursor_position};
    runner->checked_effort += entries->list.count / 4;
    for (size_t i = 0; i < entries->list.count; i++)
        entries->list.items[i].given = false;
    return (struct gcvet_cursor){0};
}

/* Leaves the entry in two roots that were empty, since to overwrite one may free the other side. */
static enum gcvet_status read_next(struct heap_runner *runner, const int64_t *operands,
                                   int32_t key_root, int32_t value_root)
{
    const struct instance *instance = &runner->instance;
    struct model_object *table =
        model_edit(&runner->model, root_value(runner, (int32_t)operands[2]));
    struct entries *entries = table->entries;
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = operand_ref(runner, operands[2]);
    struct gcvet_cursor cursor = open_cursor(runner, entries, (int32_t)operands[0]);
    const enum gcvet_status status = instance->collector->next(instance->gc, ref, &cursor);
    const struct entry given =
        status == GCVET_OK ? judge_enumerated(runner, table, &cursor) : (struct entry){0};
    entries->cursor_key = given.key;
    entries->cursor_position = cursor.position;
    if (!value_is_nil(given.key)) {
        root_revive(runner, key_root, cursor.key, given.key);
        root_revive(runner, value_root, cursor.value, given.value);
    }
    operation_end(runner, scope);
    return status;
}

const char *apply_next(struct heap_runner *runner, const int64_t *operands)
{
    const struct model_object *table = operand_object(runner, operands[2]);
    if (!table || !kind_is_table(table->kind))
        return table ? no_table : no_object;
    /* NO UNSEEN REVIVAL: any entry may come next. */
    if (runner->unchecked.work)
        check_now(runner);
    if (heap_failed(runner))
        return NULL;
    const int32_t key_root = frame_root(runner, FRAME_SPINE);
    const int32_t value_root = key_root + 1;
    const enum gcvet_status status = read_next(runner, operands, key_root, value_root);
    if (status != GCVET_OK)
        return reason_for(status);
    heap_copy_root(runner, (int32_t)operands[1], value_root);
    heap_copy_root(runner, (int32_t)operands[0], key_root);
    struct edge *kept = &runner->model.roots[operands[0]];
    if (kept->value.bits == root_value(runner, key_root).bits)
        kept->op = OP_NEXT;
    heap_copy_root(runner, key_root, NO_ROOT);
    heap_copy_root(runner, value_root, NO_ROOT);
    return NULL;
}

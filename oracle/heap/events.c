/* What each event does. A handler returns NULL, or the reason why the event was skipped. */
#include "oracle/heap/events.h"

#include "oracle/heap/budget.h"
#include "oracle/heap/change.h"
#include "oracle/heap/check.h"
#include "oracle/heap/compare.h"
#include "oracle/heap/expect.h"
#include "oracle/heap/finalizers.h"
#include "oracle/heap/mutator.h"

static const char no_memory[] = "memory was refused";
static const char no_object[] = "an operand is not an object";
static const char no_slot[] = "the slot is out of range";
static const char nil_operand[] = "an operand is nil";
static const char no_table[] = "the operand is not a weak table";

static const char *reason_for(enum gcvet_status status)
{
    if (status == GCVET_OK)
        return NULL;
    return status == GCVET_NO_MEMORY ? no_memory : "the collector declined it";
}

static struct value operand_value(const struct heap_runner *runner, int64_t operand)
{
    const int32_t root = value_operand_root(operand);
    return root == NO_ROOT ? (struct value){(uint64_t)operand} : root_value(runner, root);
}

static gcvet_value operand_real(struct heap_runner *runner, int64_t operand)
{
    const int32_t root = value_operand_root(operand);
    return root == NO_ROOT ? (gcvet_value){(uintptr_t)operand} : operand_read(runner, root);
}

static gcvet_ref operand_ref(struct heap_runner *runner, int64_t root)
{
    return gcvet_to_ref(operand_read(runner, (int32_t)root));
}

static struct object *operand_object(const struct heap_runner *runner, int64_t root)
{
    return root_object(runner, (int32_t)root);
}

/* Ends an operation that may have asked for about `request_bytes`. */
static const char *conclude(struct heap_runner *runner, uintptr_t scope, enum gcvet_status status,
                            uint64_t request_bytes)
{
    if (status == GCVET_OK && !heap_failed(runner))
        change_apply(runner);
    runner->change.op = 0;
    if (status == GCVET_NO_MEMORY)
        budget_judge_refusal(runner, request_bytes);
    operation_end(runner, scope);
    return reason_for(status);
}

static uint64_t charge_to_grow(const struct object *object)
{
    return 2 * object_charge(object) + gcvet_charge(0, 0, 1);
}

/* ---- Slots and roots ---- */

static const char *store(struct heap_runner *runner, int64_t root, int64_t slot, int64_t value,
                         int64_t path)
{
    const struct object *holder = operand_object(runner, root);
    if (!holder || slot >= holder->slot_count)
        return holder ? no_slot : no_object;
    const uint64_t request_bytes = charge_to_grow(holder);
    runner->change = (struct change){.op = OP_STORE,
                                     .path = path < runner->path_count ? (uint8_t)path : 0,
                                     .holder = model_value(&runner->model, holder),
                                     .slot = (uint32_t)slot,
                                     .value = operand_value(runner, value)};
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = operand_ref(runner, root);
    const enum gcvet_status status =
        runner->collector->store(runner->gc, ref, (gcvet_slot){(uint32_t)slot},
                                 operand_real(runner, value), runner->change.path);
    return conclude(runner, scope, status, request_bytes);
}

static const char *apply_store(struct heap_runner *runner, const int64_t *operands)
{
    return store(runner, operands[0], operands[1], operands[2], operands[3]);
}

static const char *apply_load(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_collector *collector = runner->collector;
    struct object *holder = operand_object(runner, operands[1]);
    const gcvet_slot slot = {(uint32_t)operands[2]};
    if (!holder || slot.index >= holder->slot_count)
        return holder ? no_slot : no_object;
    const struct value value = object_slots(holder)[slot.index].value;
    const struct place place = {PLACE_SLOT, model_value(&runner->model, holder), slot.index};

    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = gcvet_to_ref(root_read(runner, (int32_t)operands[1]));
    const gcvet_value real =
        (collector->load ? collector->load : collector->peek)(runner->gc, ref, slot);
    if (compare_read(runner, place, real, value))
        root_write(runner, (int32_t)operands[0], real, value, 0);
    operation_end(runner, scope);
    return NULL;
}

static const char *apply_set(struct heap_runner *runner, const int64_t *operands)
{
    const uintptr_t scope = operation_begin(runner);
    root_write(runner, (int32_t)operands[0], operand_real(runner, operands[1]),
               operand_value(runner, operands[1]), 0);
    operation_end(runner, scope);
    return NULL;
}

static const char *apply_drop(struct heap_runner *runner, const int64_t *operands)
{
    root_copy(runner, (int32_t)operands[0], NO_ROOT);
    return NULL;
}

static const char *apply_blit(struct heap_runner *runner, const int64_t *operands)
{
    const struct object *to = operand_object(runner, operands[0]);
    const struct object *from = operand_object(runner, operands[2]);
    if (!to || !from)
        return no_object;
    if (operands[1] + operands[4] > to->slot_count || operands[3] + operands[4] > from->slot_count)
        return no_slot;
    const uint64_t request_bytes = charge_to_grow(to);
    const struct change change = {.op = OP_BLIT,
                                  .holder = model_value(&runner->model, to),
                                  .slot = (uint32_t)operands[1],
                                  .source = model_value(&runner->model, from),
                                  .source_slot = (uint32_t)operands[3],
                                  .count = (uint32_t)operands[4]};
    runner->change = change;
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref to_ref = operand_ref(runner, operands[0]);
    const enum gcvet_status status = runner->collector->blit(
        runner->gc, to_ref, (gcvet_slot){change.slot}, operand_ref(runner, operands[2]),
        (gcvet_slot){change.source_slot}, change.count);
    return conclude(runner, scope, status, request_bytes);
}

static const char *apply_resize(struct heap_runner *runner, const int64_t *operands)
{
    const struct object *object = operand_object(runner, operands[0]);
    const uint32_t slot_count = (uint32_t)operands[1];
    if (!object)
        return no_object;
    if (runner->model.slot_count + slot_count > MAX_HEAP_SLOTS)
        return reason_for(GCVET_NO_MEMORY);
    const uint64_t request_bytes = object_charge(object) + gcvet_charge(slot_count, 0, 0);
    runner->change = (struct change){
        .op = OP_RESIZE, .holder = model_value(&runner->model, object), .count = slot_count};
    const uintptr_t scope = operation_begin(runner);
    const enum gcvet_status status =
        runner->collector->resize(runner->gc, operand_ref(runner, operands[0]), slot_count);
    return conclude(runner, scope, status, request_bytes);
}

/* ---- Allocation ---- */

static const char *allocate(struct heap_runner *runner, int64_t root, uint32_t id,
                            struct gcvet_shape shape)
{
    return reason_for(mutator_allocate(runner, (int32_t)root, id, shape));
}

static struct gcvet_shape shape_of(int64_t kind, int64_t slot_count, int64_t payload_bytes,
                                   int64_t representation)
{
    return (struct gcvet_shape){.kind = (enum gcvet_kind)kind,
                                .slot_count = (uint32_t)slot_count,
                                .payload_bytes = (uint32_t)payload_bytes,
                                .representation = (uint32_t)representation};
}

static const char *apply_new(struct heap_runner *runner, const int64_t *operands)
{
    return allocate(runner, operands[0], runner->next_id,
                    shape_of(GCVET_PLAIN, operands[1], operands[2], operands[4]));
}

/* Allocates into root `child`, and stores that in a slot of root `parent`. */
static const char *attach(struct heap_runner *runner, int32_t parent, int64_t slot, int32_t child,
                          uint32_t id, struct gcvet_shape shape)
{
    const char *skipped = allocate(runner, child, id, shape);
    if (skipped || heap_failed(runner))
        return reason_for(GCVET_NO_MEMORY);
    return store(runner, parent, slot, value_operand_from_root(child), 0);
}

static void clear_spine(struct heap_runner *runner, int32_t length)
{
    for (int32_t i = 0; i < length; i++)
        root_copy(runner, ROOT_SPINE + i, NO_ROOT);
}

static const char *apply_list(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape shape = shape_of(GCVET_PLAIN, 2, operands[2], operands[4]);
    const char *skipped = allocate(runner, ROOT_SPINE, runner->next_id, shape);
    if (skipped)
        return skipped;
    root_copy(runner, (int32_t)operands[0], ROOT_SPINE);
    /* The two ends take turns to hold the tail. */
    for (uint32_t i = 1; i < operands[1] && !skipped; i++)
        skipped = attach(runner, ROOT_SPINE + (int32_t)(~i & 1), 0, ROOT_SPINE + (int32_t)(i & 1),
                         runner->next_id + i, shape);
    clear_spine(runner, 2);
    return skipped;
}

static const char *apply_tree(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape shape = shape_of(GCVET_PLAIN, 2, operands[2], operands[4]);
    const int32_t depth = (int32_t)operands[1];
    uint32_t id = runner->next_id;
    const char *skipped = allocate(runner, ROOT_SPINE, id++, shape);
    if (skipped)
        return skipped;
    root_copy(runner, (int32_t)operands[0], ROOT_SPINE);
    uint8_t children[ROOT_LIMIT - ROOT_SPINE] = {0};
    for (int32_t level = 0; level >= 0 && !skipped;) {
        if (level == depth || children[level] == 2) {
            children[level--] = 0;
            continue;
        }
        skipped = attach(runner, ROOT_SPINE + level, children[level]++, ROOT_SPINE + level + 1,
                         id++, shape);
        level++;
    }
    clear_spine(runner, depth + 1);
    return skipped;
}

static const char *apply_churn(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape shape = shape_of(GCVET_PLAIN, operands[1], operands[2], operands[4]);
    const char *skipped = NULL;
    for (uint32_t i = 0; i < operands[0] && !skipped; i++) {
        skipped = allocate(runner, ROOT_NEWBORN, runner->next_id + i, shape);
        root_copy(runner, ROOT_NEWBORN, NO_ROOT);
    }
    return skipped;
}

/* ---- Weak containers ---- */

static const char *put(struct heap_runner *runner, int64_t root, int64_t key, int64_t value)
{
    const struct object *holder = operand_object(runner, root);
    const uint64_t request_bytes = charge_to_grow(holder);
    runner->change = (struct change){.op = OP_PUT,
                                     .holder = model_value(&runner->model, holder),
                                     .key = operand_value(runner, key),
                                     .value = operand_value(runner, value)};
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = operand_ref(runner, root);
    const gcvet_value real_key = operand_real(runner, key);
    const enum gcvet_status status =
        runner->collector->put(runner->gc, ref, real_key, operand_real(runner, value));
    return conclude(runner, scope, status, request_bytes);
}

/* A finalizer that runs in between may change the operands' roots, but only to other objects. */
static const char *make_reference(struct heap_runner *runner, int64_t root, int64_t key_root,
                                  int64_t value, struct gcvet_shape shape)
{
    if (!operand_object(runner, key_root))
        return no_object;
    const char *skipped = allocate(runner, ROOT_NEWBORN, runner->next_id, shape);
    if (!skipped && !heap_failed(runner))
        skipped = put(runner, ROOT_NEWBORN, value_operand_from_root(key_root), value);
    if (!skipped)
        root_copy(runner, (int32_t)root, ROOT_NEWBORN);
    root_copy(runner, ROOT_NEWBORN, NO_ROOT);
    return skipped;
}

static const char *apply_weak(struct heap_runner *runner, const int64_t *operands)
{
    return make_reference(runner, operands[0], operands[1], VALUE_OPERAND_NIL,
                          shape_of(GCVET_WEAK_SHORT + operands[2], operands[3], 0, operands[4]));
}

static const char *apply_ephemeron(struct heap_runner *runner, const int64_t *operands)
{
    if (value_is_nil(operand_value(runner, operands[2])))
        return nil_operand;
    return make_reference(runner, operands[0], operands[1], operands[2],
                          shape_of(GCVET_EPHEMERON, operands[3], 0, operands[4]));
}

static const char *apply_table(struct heap_runner *runner, const int64_t *operands)
{
    return allocate(runner, operands[0], runner->next_id,
                    shape_of(GCVET_TABLE_WEAK_KEYS + operands[1], operands[2], 0, operands[3]));
}

static const char *check_table(const struct heap_runner *runner, int64_t root, int64_t key)
{
    const struct object *table = operand_object(runner, root);
    if (!table || !kind_is_table(table->kind))
        return table ? no_table : no_object;
    return value_is_nil(operand_value(runner, key)) ? nil_operand : NULL;
}

static const char *apply_put(struct heap_runner *runner, const int64_t *operands)
{
    const char *skipped = check_table(runner, operands[0], operands[1]);
    if (!skipped && value_is_nil(operand_value(runner, operands[2])))
        skipped = nil_operand;
    return skipped ? skipped : put(runner, operands[0], operands[1], operands[2]);
}

static const char *apply_remove(struct heap_runner *runner, const int64_t *operands)
{
    const char *skipped = check_table(runner, operands[0], operands[1]);
    if (skipped)
        return skipped;
    runner->change = (struct change){.op = OP_REMOVE,
                                     .holder = root_value(runner, (int32_t)operands[0]),
                                     .key = operand_value(runner, operands[1])};
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = operand_ref(runner, operands[0]);
    runner->collector->remove(runner->gc, ref, operand_real(runner, operands[1]));
    return conclude(runner, scope, GCVET_OK, 0);
}

static void read_weakly(struct heap_runner *runner, int64_t target, int64_t root, int64_t key)
{
    /* The read may revive an object, and hide that the collector had the right to let it go. */
    if (runner->work_unchecked)
        check_now(runner);
    if (heap_failed(runner))
        return;
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = operand_ref(runner, root);
    const gcvet_value real_key = operand_real(runner, key);
    gcvet_value real = gcvet_nil();
    /* These two kinds keep what they give, since the container and the key are in roots. */
    const uint8_t kind = operand_object(runner, root)->kind;
    const bool is_kept = kind == GCVET_WEAK_SOFT || kind == GCVET_TABLE_WEAK_KEYS;
    const struct value value = compare_weak_read(runner, operand_object(runner, root), ref,
                                                 operand_value(runner, key), real_key, &real);
    if (is_kept)
        root_write(runner, (int32_t)target, real, value, 0);
    else
        root_revive(runner, (int32_t)target, real, value);
    operation_end(runner, scope);
}

static const char *apply_deref(struct heap_runner *runner, const int64_t *operands)
{
    const struct object *holder = operand_object(runner, operands[1]);
    if (!holder || !holder->entries || kind_is_table(holder->kind))
        return holder ? "the operand is not a weak reference or ephemeron" : no_object;
    read_weakly(runner, operands[0], operands[1], VALUE_OPERAND_NIL);
    return NULL;
}

static const char *apply_get(struct heap_runner *runner, const int64_t *operands)
{
    const char *skipped = check_table(runner, operands[1], operands[2]);
    if (!skipped)
        read_weakly(runner, operands[0], operands[1], operands[2]);
    return skipped;
}

/* ---- Finalizers, pins and ambiguous pointers ---- */

static const char *apply_finalizer(struct heap_runner *runner, const int64_t *operands)
{
    struct model *model = &runner->model;
    if (!operand_object(runner, operands[0]))
        return no_object;
    const gcvet_token token = {++runner->token_count};
    ARRAY_PUSH(model->finalizers,
               (struct finalizer){.token = token,
                                  .object = root_value(runner, (int32_t)operands[0]),
                                  .line = model->line,
                                  .resurrect_root = (int32_t)operands[1],
                                  .action = (enum finalizer_action)operands[2]});
    const uintptr_t scope = operation_begin(runner);
    const enum gcvet_status status =
        runner->collector->add_finalizer(runner->gc, operand_ref(runner, operands[0]), token);
    if (status != GCVET_OK)
        model->finalizers.count--;
    return conclude(runner, scope, status, gcvet_charge(0, 0, model->finalizers.count + 1));
}

static const char *apply_finalize(struct heap_runner *runner, const int64_t *operands)
{
    (void)operands;
    if (!runner->collector->finalize)
        return NULL;
    const uintptr_t scope = operation_begin(runner);
    runner->collector->finalize(runner->gc);
    operation_end(runner, scope);
    finalizers_judge_drained(runner);
    return NULL;
}

static const char *apply_pin(struct heap_runner *runner, const int64_t *operands)
{
    const struct value value = root_value(runner, (int32_t)operands[0]);
    if (!value_is_object(value))
        return no_object;
    const uint64_t request_bytes = charge_to_grow(operand_object(runner, operands[0]));
    const uintptr_t scope = operation_begin(runner);
    const enum gcvet_status status =
        runner->collector->pin(runner->gc, operand_ref(runner, operands[0]));
    /* It may have moved on its way to a place where it can stay. */
    if (status == GCVET_OK && runner->work_unchecked)
        check_now(runner);
    if (status == GCVET_OK && !heap_failed(runner))
        model_pin(&runner->model, model_object(&runner->model, value));
    return conclude(runner, scope, status, request_bytes);
}

static const char *apply_unpin(struct heap_runner *runner, const int64_t *operands)
{
    struct object *object = operand_object(runner, operands[0]);
    if (!object || object->pin_count == 0)
        return object ? "the object is not pinned" : no_object;
    model_unpin(&runner->model, object);
    const uintptr_t scope = operation_begin(runner);
    runner->collector->unpin(runner->gc, operand_ref(runner, operands[0]));
    return conclude(runner, scope, GCVET_OK, 0);
}

static const char *apply_interior(struct heap_runner *runner, const int64_t *operands)
{
    const int32_t root = (int32_t)operands[0];
    if (!root_object(runner, root))
        return no_object;
    const uintptr_t scope = operation_begin(runner);
    const gcvet_value real = root_read(runner, root);
    struct gcvet_view view = {0};
    const bool fits = runner->collector->inspect(runner->gc, gcvet_to_ref(real), &view) &&
                      view.address != 0 && (uint64_t)operands[1] < view.extent_bytes;
    if (fits)
        root_write(runner, root, real, root_value(runner, root),
                   view.address + (uintptr_t)operands[1] - real.bits);
    operation_end(runner, scope);
    return fits ? NULL : "the offset is outside the object";
}

static const char *apply_disguise(struct heap_runner *runner, const int64_t *operands)
{
    if (!operand_object(runner, operands[2]))
        return no_object;
    const uintptr_t word = root_read(runner, (int32_t)operands[2]).bits | 1;
    return store(runner, operands[0], operands[1], (int64_t)word, 0);
}

/* ---- The collector's work ---- */

static const char *apply_collect(struct heap_runner *runner, const int64_t *operands)
{
    runner->full_requested = operands[0] == COLLECT_FULL;
    host_collect(runner, runner->full_requested ? GCVET_FULL : GCVET_MINOR);
    if (runner->full_requested) {
        if (!runner->collector->finalize)
            finalizers_judge_drained(runner);
        runner->budget.peak_live_bytes = runner->model.charged_bytes;
    }
    runner->full_requested = false;
    return NULL;
}

static const char *apply_step(struct heap_runner *runner, const int64_t *operands)
{
    const uintptr_t scope = operation_begin(runner);
    const uint64_t reports = runner->reports;
    runner->operation.unpaced = true;
    runner->collector->step(runner->gc, (uint32_t)operands[0]);
    runner->work_unchecked |= runner->collecting || runner->reports == reports;
    operation_end(runner, scope);
    return NULL;
}

static const char *apply_mode(struct heap_runner *runner, const int64_t *operands)
{
    if (operands[0] >= runner->mode_count)
        return "the collector has no such mode";
    const uintptr_t scope = operation_begin(runner);
    runner->operation.unpaced = true;
    runner->mode = (uint32_t)operands[0];
    runner->collector->set_mode(runner->gc, runner->mode);
    operation_end(runner, scope);
    /* What it did under the old terms is judged by them. */
    if (runner->work_unchecked)
        check_now(runner);
    if (!heap_failed(runner))
        heap_read_terms(runner);
    return NULL;
}

static const char *apply_fail(struct heap_runner *runner, const int64_t *operands)
{
    runner->requests_to_grant = (uint32_t)operands[0] - 1;
    runner->requests_to_deny = (uint32_t)operands[1];
    return NULL;
}

static const char *apply_schedule(struct heap_runner *runner, const int64_t *operands)
{
    const uintptr_t scope = operation_begin(runner);
    runner->operation.unpaced = true;
    const bool planned = scheduler_plan(runner->scheduler, (uint32_t)operands[2],
                                        (uint64_t)operands[0], (uint64_t)operands[1]);
    operation_end(runner, scope);
    return planned ? NULL : "the collector has no thread running";
}

static const char *(*const handlers[OP_LIMIT])(struct heap_runner *, const int64_t *) = {
    [OP_NEW] = apply_new,
    [OP_STORE] = apply_store,
    [OP_LOAD] = apply_load,
    [OP_SET] = apply_set,
    [OP_DROP] = apply_drop,
    [OP_BLIT] = apply_blit,
    [OP_RESIZE] = apply_resize,
    [OP_WEAK] = apply_weak,
    [OP_EPHEMERON] = apply_ephemeron,
    [OP_DEREF] = apply_deref,
    [OP_TABLE] = apply_table,
    [OP_PUT] = apply_put,
    [OP_GET] = apply_get,
    [OP_REMOVE] = apply_remove,
    [OP_FINALIZER] = apply_finalizer,
    [OP_FINALIZE] = apply_finalize,
    [OP_PIN] = apply_pin,
    [OP_UNPIN] = apply_unpin,
    [OP_INTERIOR] = apply_interior,
    [OP_DISGUISE] = apply_disguise,
    [OP_COLLECT] = apply_collect,
    [OP_STEP] = apply_step,
    [OP_MODE] = apply_mode,
    [OP_FAIL] = apply_fail,
    [OP_LIST] = apply_list,
    [OP_TREE] = apply_tree,
    [OP_CHURN] = apply_churn,
    [OP_SCHEDULE] = apply_schedule,
    [OP_EXPECT_LIVE] = expect_live,
    [OP_EXPECT_DEAD] = expect_dead,
    [OP_EXPECT_FINALIZED] = expect_finalized,
    [OP_EXPECT_ROOT] = expect_root,
    [OP_EXPECT_ENTRIES] = expect_entries,
};

void heap_apply(struct heap_runner *runner, const struct event *event)
{
    struct outcome *outcome = runner->run->outcome;
    if (heap_failed(runner))
        return;
    if (!handlers[event->op])
        internal_error("`%s` is not an event of the heap", event_spec(event->op)->name);
    outcome->line = runner->model.line = event->line;
    outcome->tally.events += !event->joined;
    outcome->pulse++;

    const uint64_t id_count = event_id_count(event);
    runner->event = event;
    runner->building = id_count > 1;
    const char *skipped = handlers[event->op](runner, event->operands);
    runner->building = false;
    if (runner->work_unchecked)
        check_if_due(runner);
    runner->event = NULL;
    runner->next_id += (uint32_t)id_count;
    if (skipped && !heap_failed(runner))
        run_skip(runner->run, event, skipped);
}

/* ---- For observers ---- */

const char *heap_store(struct heap_runner *runner, int32_t holder, uint32_t slot, int64_t value)
{
    return store(runner, holder, slot, value, 0);
}

const char *heap_load(struct heap_runner *runner, int32_t target, int32_t holder, uint32_t slot)
{
    return apply_load(runner, (const int64_t[]){target, holder, slot});
}

const char *heap_put(struct heap_runner *runner, int32_t holder, int64_t key, int64_t value)
{
    return put(runner, holder, key, value);
}

bool heap_reason_is_memory(const char *reason)
{
    return reason == no_memory;
}

#include "tests/bench/unchecked.h"

#include "oracle/threads/scheduler.h"
#include "oracle/trace/options.h"

enum {
    NEWBORN = MAX_ROOTS,
    IN_FINALIZER,
    SPINE,
    MAX_ACTING_DEPTH = 3
};

static struct unchecked *run_of(struct gcvet_host *host)
{
    return CONTAINER_OF(host, struct unchecked, host);
}

static void on_begin(struct gcvet_host *host, enum gcvet_collection collection, uint32_t flags)
{
    (void)host, (void)collection, (void)flags;
}

static void on_end(struct gcvet_host *host)
{
    run_of(host)->collections++;
}

static void on_worked(struct gcvet_host *host, uint32_t units)
{
    (void)host, (void)units;
}

static void on_reclaimed(struct gcvet_host *host, gcvet_tag tag)
{
    (void)host, (void)tag;
}

static void on_queued(struct gcvet_host *host, gcvet_token token)
{
    (void)host, (void)token;
}

/* A token holds the finalizer's operands. */
static void on_run_finalizer(struct gcvet_host *host, gcvet_token token, gcvet_ref object)
{
    struct unchecked *run = run_of(host);
    const int64_t root = (int64_t)(token.bits >> 8) - 2;
    const uint64_t action = ++run->finalizer_depth <= MAX_ACTING_DEPTH ? token.bits & 0xff : 0;
    if (root != NO_ROOT)
        unchecked_set(run, root, gcvet_from_ref(object));
    if (action == ACTION_COLLECT)
        run->collector->collect(run->gc, GCVET_FULL);
    if (action == ACTION_ALLOCATE &&
        unchecked_allocate(run, IN_FINALIZER,
                           (struct gcvet_shape){.slot_count = 2, .payload_bytes = 16}))
        unchecked_set(run, IN_FINALIZER, gcvet_nil());
    run->finalizer_depth--;
}

static bool on_grants_memory(struct gcvet_host *host)
{
    struct unchecked *run = run_of(host);
    if (run->requests_to_deny == 0)
        return true;
    const bool granted = run->requests_to_grant > 0;
    *(granted ? &run->requests_to_grant : &run->requests_to_deny) -= 1;
    return granted;
}

void unchecked_open(struct unchecked *run, const struct gcvet_collector *collector,
                    const struct settings *settings)
{
    *run = (struct unchecked){.collector = collector,
                              .host = {.size = sizeof run->host,
                                       .roots = run->roots,
                                       .root_capacity = COUNT_OF(run->roots),
                                       .options = run->options,
                                       .begin = on_begin,
                                       .end = on_end,
                                       .worked = on_worked,
                                       .reclaimed = on_reclaimed,
                                       .queued = on_queued,
                                       .run_finalizer = on_run_finalizer,
                                       .grants_memory = on_grants_memory}};
    struct error error;
    if (!options_resolve(collector, settings, run->options, &error))
        internal_error("%s", error.message);
    if (collector->promises & GCVET_HAS_THREADS) {
        const bool real = wants_real_threads(collector, run->options);
        run->scheduler = scheduler_create(real ? SCHEDULER_REAL : SCHEDULER_COROUTINES);
        run->host.threads = scheduler_threads(run->scheduler);
    }
    run->gc = collector->create(&run->host);
    if (!run->gc)
        internal_error("%s made no instance", collector->name);
}

void unchecked_close(struct unchecked *run)
{
    run->finalizer_depth = MAX_ACTING_DEPTH;
    run->collector->destroy(run->gc);
    if (run->scheduler)
        scheduler_free(run->scheduler);
}

void unchecked_set(struct unchecked *run, int64_t root, gcvet_value value)
{
    if (run->positions[root] == 0 && gcvet_is_nil(value))
        return;
    if (run->positions[root] == 0)
        run->positions[root] = (uint16_t)++run->host.root_count;
    const gcvet_root position = {run->positions[root] - 1U};
    if (run->collector->set_root)
        run->collector->set_root(run->gc, position, value);
    else
        run->roots[position.index] = value;
}

bool unchecked_allocate(struct unchecked *run, int64_t root, struct gcvet_shape shape)
{
    gcvet_ref object;
    shape.tag = run->tags ? *run->tags++ : (gcvet_tag){2};
    if (run->collector->allocate(run->gc, &shape, &object) != GCVET_OK)
        return false;
    unchecked_set(run, root, gcvet_from_ref(object));
    return true;
}

static gcvet_ref ref_in(const struct unchecked *run, int64_t root)
{
    return gcvet_to_ref(unchecked_root(run, root));
}

static gcvet_value value_of(const struct unchecked *run, int64_t operand)
{
    const int32_t root = value_operand_root(operand);
    return root == NO_ROOT ? (gcvet_value){(uintptr_t)operand} : unchecked_root(run, root);
}

static gcvet_slot slot_at(int64_t index)
{
    return (gcvet_slot){(uint32_t)index};
}

static struct gcvet_shape shape_of(int64_t kind, int64_t slots, int64_t bytes, int64_t as)
{
    return (struct gcvet_shape){
        {0}, (enum gcvet_kind)kind, (uint32_t)slots, (uint32_t)bytes, (uint32_t)as};
}

static bool attach(struct unchecked *run, int64_t parent, int64_t slot, int64_t child,
                   struct gcvet_shape shape)
{
    return unchecked_allocate(run, child, shape) &&
           run->collector->store(run->gc, ref_in(run, parent), slot_at(slot),
                                 unchecked_root(run, child), 0) == GCVET_OK;
}

static bool grow(struct unchecked *run, int64_t node, int64_t depth, struct gcvet_shape shape)
{
    for (int64_t slot = 0; slot < 2 && depth > 0; slot++) {
        if (!attach(run, node, slot, node + 1, shape) || !grow(run, node + 1, depth - 1, shape))
            return false;
    }
    return true;
}

static bool plant(struct unchecked *run, int64_t root, struct gcvet_shape shape)
{
    if (!unchecked_allocate(run, SPINE, shape))
        return false;
    unchecked_set(run, root, unchecked_root(run, SPINE));
    return true;
}

static void clear_spine(struct unchecked *run, int64_t length)
{
    for (int64_t i = 0; i < length; i++)
        unchecked_set(run, SPINE + i, gcvet_nil());
}

bool unchecked_tree(struct unchecked *run, int64_t root, int64_t depth, struct gcvet_shape shape)
{
    const bool whole = plant(run, root, shape) && grow(run, SPINE, depth, shape);
    clear_spine(run, depth + 1);
    return whole;
}

static bool extend_list(struct unchecked *run, int64_t length, struct gcvet_shape shape)
{
    bool whole = true;
    for (int64_t i = 1; i < length && whole; i++)
        whole = attach(run, SPINE + (~i & 1), 0, SPINE + (i & 1), shape);
    return whole;
}

static void make_list(struct unchecked *run, int64_t root, int64_t length, struct gcvet_shape shape)
{
    if (plant(run, root, shape))
        extend_list(run, length, shape);
    clear_spine(run, 2);
}

static void spawn(struct unchecked *run, const int64_t *o)
{
    const struct gcvet_shape shape = shape_of(GCVET_PLAIN, 2, o[3], o[4]);
    bool whole = true;
    for (int64_t slot = 0; slot < o[1] && whole; slot++)
        whole = attach(run, o[0], slot, SPINE, shape) && extend_list(run, o[2], shape);
    clear_spine(run, 2);
}

static void fill(struct unchecked *run, const int64_t *o)
{
    struct gcvet_view view = {0};
    run->collector->inspect(run->gc, ref_in(run, o[0]), &view);
    for (int64_t slot = o[2]; slot < view.slot_count; slot += o[3])
        run->collector->store(run->gc, ref_in(run, o[0]), slot_at(slot), value_of(run, o[1]),
                              (uint32_t)o[4]);
}

static void make_reference(struct unchecked *run, const int64_t *o, int64_t kind, int64_t value)
{
    if (unchecked_allocate(run, NEWBORN, shape_of(kind, o[3], 0, o[4])) &&
        run->collector->put(run->gc, ref_in(run, NEWBORN), unchecked_root(run, o[1]),
                            value_of(run, value)) == GCVET_OK)
        unchecked_set(run, o[0], unchecked_root(run, NEWBORN));
    unchecked_set(run, NEWBORN, gcvet_nil());
}

static void apply_weak_event(struct unchecked *run, uint8_t op, const int64_t *o)
{
    const struct gcvet_collector *c = run->collector;
    if (op == OP_WEAK)
        make_reference(run, o, GCVET_WEAK_SHORT + o[2], VALUE_OPERAND_NIL);
    else if (op == OP_EPHEMERON)
        make_reference(run, o, GCVET_EPHEMERON, o[2]);
    else if (op == OP_TABLE)
        unchecked_allocate(run, o[0], shape_of(GCVET_TABLE_WEAK_KEYS + o[1], o[2], 0, o[3]));
    else if (op == OP_DEREF || op == OP_GET)
        unchecked_set(run, o[0], c->get(run->gc, ref_in(run, o[1]), value_of(run, o[2])));
    else if (op == OP_PUT)
        c->put(run->gc, ref_in(run, o[0]), value_of(run, o[1]), value_of(run, o[2]));
    else if (op == OP_REMOVE)
        c->remove(run->gc, ref_in(run, o[0]), value_of(run, o[1]));
    else if (op == OP_FINALIZER)
        c->add_finalizer(run->gc, ref_in(run, o[0]),
                         (gcvet_token){(uint64_t)((o[1] + 2) << 8 | o[2])});
    else if (op == OP_FINALIZE)
        c->finalize(run->gc);
    else
        internal_error("`%s` cannot run unchecked", event_spec(op)->name);
}

void unchecked_apply(struct unchecked *run, const struct event *event)
{
    const struct gcvet_collector *c = run->collector;
    const int64_t *o = event->operands;
    switch (event->op) {
    case OP_NEW:
        unchecked_allocate(run, o[0], shape_of(GCVET_PLAIN, o[1], o[2], o[4]));
        break;
    case OP_STORE:
        c->store(run->gc, ref_in(run, o[0]), slot_at(o[1]), value_of(run, o[2]), (uint32_t)o[3]);
        break;
    case OP_LOAD:
        unchecked_set(run, o[0], c->peek(run->gc, ref_in(run, o[1]), slot_at(o[2])));
        break;
    case OP_SET:
    case OP_DROP:
        unchecked_set(run, o[0], value_of(run, o[1]));
        break;
    case OP_BLIT:
        c->blit(run->gc, ref_in(run, o[0]), slot_at(o[1]), ref_in(run, o[2]), slot_at(o[3]),
                (uint32_t)o[4]);
        break;
    case OP_RESIZE:
        c->resize(run->gc, ref_in(run, o[0]), (uint32_t)o[1]);
        break;
    case OP_COLLECT:
        c->collect(run->gc, o[0] == COLLECT_FULL ? GCVET_FULL : GCVET_MINOR);
        break;
    case OP_FAIL:
        run->requests_to_grant = (uint32_t)o[0] - 1;
        run->requests_to_deny = (uint32_t)o[1];
        break;
    case OP_LIST:
        make_list(run, o[0], o[1], shape_of(GCVET_PLAIN, 2, o[2], o[4]));
        break;
    case OP_TREE:
        unchecked_tree(run, o[0], o[1], shape_of(GCVET_PLAIN, 2, o[2], o[4]));
        break;
    case OP_FILL:
        fill(run, o);
        break;
    case OP_SPAWN:
        spawn(run, o);
        break;
    case OP_CHURN:
        for (int64_t left = o[0];
             left > 0 && unchecked_allocate(run, NEWBORN, shape_of(GCVET_PLAIN, o[1], o[2], o[4]));
             left--)
            unchecked_set(run, NEWBORN, gcvet_nil());
        break;
    default:
        apply_weak_event(run, event->op, o);
    }
}

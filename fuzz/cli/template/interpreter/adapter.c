/*
 * Shows an interpreter's heap to gcvet, with no change to the interpreter.
 *
 * One of gcvet's objects is an instance, whose slots are fields, or a closure, whose slots are
 * upvalues. Each gets a class or a function of its own, with names and constants, and only the
 * object holds those helpers. A class that the adapter made once and kept in a root would hide
 * every mistake in marking classes. <gcvet/malloc.h> reports a helper that is freed too soon.
 *
 * The adapter calls the runtime as its compiler and its dispatch loop would, and has on the stack
 * only what they would have there.
 */
#include "vm.h"

#include <gcvet/malloc.h>

#include <stdio.h>

enum {
    TEMPORARY_COUNT = 8, /* the stack has the roots, and then at most so many more values */
    MOST_STRESSED_BYTES = 32 << 10, /* a larger heap is too slow to collect all the time */
    MOST_UPVALUES = 255,
    MOST_CONSTANTS = 3,
    /* The collector does not count what is on the side, so much of that would seem to be a leak. */
    MOST_SIDE_BYTES = 4096,
    /* Some objects then have the same name, which the intern table must find while it lives. */
    NAME_COUNT = 5
};

/* A double holds every integer up to this. */
#define MOST_EXACT_INTEGER (INT64_C(1) << 53)

enum {
    AS_INSTANCE,
    AS_CLOSURE
};
static const char *const representations[] = {"instance", "closure", NULL};

enum {
    OPTION_STRESS
};
static const struct gcvet_option options[] = {
    {.name = "stress",
     .help = "collect at every request for memory",
     .fallback = "off",
     .fuzz = "off off on",
     .choices = "off on"},
    {0},
};

/* What the runtime's objects have no room for. The collector does not see it. */
struct record {
    struct gcvet_shape shape;
    struct string *field_names[]; /* one for each slot, NULL until it is set; then the payload */
};

static struct vm the_vm;
static struct gcvet_host *host;

/* ---- Values and roots ---- */

static struct value to_runtime(gcvet_value value)
{
    if (gcvet_is_ref(value))
        return OBJECT(gcvet_address(gcvet_to_ref(value)));
    return gcvet_is_nil(value) ? NIL : NUMBER((double)gcvet_to_integer(value));
}

static gcvet_value from_runtime(struct value value)
{
    if (value.type == VALUE_OBJECT)
        return gcvet_from_ref(gcvet_ref_at(value.object));
    return value.type == VALUE_NIL ? gcvet_nil() : gcvet_from_integer((intptr_t)value.number);
}

static bool fits_runtime(gcvet_value value)
{
    const int64_t integer = gcvet_is_integer(value) ? gcvet_to_integer(value) : 0;
    return -MOST_EXACT_INTEGER <= integer && integer <= MOST_EXACT_INTEGER;
}

static struct string *make_string(struct vm *vm, const char *prefix, uint64_t number)
{
    char text[48];
    snprintf(text, sizeof text, "%s%llu", prefix, (unsigned long long)number);
    return intern(vm, text);
}

/*
 * Each sort of root must be the only holder of some objects. So odd roots are globals, and even
 * ones are local variables at the bottom of the stack. gcvet reads its own copy of both.
 */
static void set_root(void *vm, gcvet_root root, gcvet_value value)
{
    if (root.index % 2 == 0) {
        while (the_vm.depth <= root.index / 2)
            push(vm, NIL);
        the_vm.stack[root.index / 2] = to_runtime(value);
    } else {
        push(vm, to_runtime(value));
        struct string *name = make_string(vm, "global", root.index);
        push(vm, OBJECT(name));
        table_set(vm, &the_vm.globals, name, to_runtime(value));
        pop(vm);
        pop(vm);
    }
    host->roots[root.index] = value;
}

/* ---- Making objects ---- */

/* A number for each object, from which to vary its helpers in a way that a replay repeats. */
static uint64_t variety_of(const struct gcvet_shape *shape)
{
    return shape->tag.bits * UINT64_C(0x9e3779b97f4a7c15) >> 32;
}

/* Leaves it on the stack. */
static struct function *push_function(struct vm *vm, struct string *name)
{
    push(vm, OBJECT(name));
    struct function *function = new_function(vm, name);
    pop(vm);
    push(vm, OBJECT(function));
    return function;
}

static struct closure *add_method(struct vm *vm, struct class *class)
{
    struct function *function = push_function(vm, make_string(vm, "method", 0));
    struct closure *method = new_closure(vm, function, 0);
    push(vm, OBJECT(method));
    table_set(vm, &class->methods, function->name, OBJECT(method));
    pop(vm);
    pop(vm);
    return method;
}

/* As when a class is declared and then called. */
static void *make_instance(struct vm *vm, const struct gcvet_shape *shape)
{
    struct string *name = make_string(vm, "Class", variety_of(shape) % NAME_COUNT);
    push(vm, OBJECT(name));
    struct class *class = new_class(vm, name);
    pop(vm);
    push(vm, OBJECT(class));
    struct closure *method = variety_of(shape) % 4 == 0 ? add_method(vm, class) : NULL;
    struct instance *instance = new_instance(vm, class);
    pop(vm);

    gcvet_malloc_set_object(instance, shape->tag);
    gcvet_malloc_add_helper(instance, class, "class");
    gcvet_malloc_add_helper(instance, name, "class name");
    gcvet_malloc_add_helper(instance, method, "method");
    return instance;
}

/* As when a function is compiled, and its declaration is then run. */
static void *make_closure(struct vm *vm, const struct gcvet_shape *shape)
{
    struct string *name = make_string(vm, "function", variety_of(shape) % NAME_COUNT);
    struct function *function = push_function(vm, name);
    struct string *constants[MOST_CONSTANTS];
    const size_t constant_count = 1 + variety_of(shape) % MOST_CONSTANTS;
    for (size_t i = 0; i < constant_count; i++) {
        constants[i] = make_string(vm, "constant", shape->tag.bits * MOST_CONSTANTS + i);
        add_constant(vm, function, OBJECT(constants[i]));
    }
    struct closure *closure = new_closure(vm, function, shape->slot_count);
    push(vm, OBJECT(closure));

    /* From the adapter's own variables, since a helper that was freed can no longer be read. */
    gcvet_malloc_set_object(closure, shape->tag);
    gcvet_malloc_add_helper(closure, function, "function");
    gcvet_malloc_add_helper(closure, name, "function name");
    for (size_t i = 0; i < constant_count; i++)
        gcvet_malloc_add_helper(closure, constants[i], "constant");
    for (uint32_t i = 0; i < shape->slot_count; i++) {
        closure->upvalues[i] = new_upvalue(vm);
        gcvet_malloc_add_helper(closure, closure->upvalues[i], "upvalue");
    }
    pop(vm);
    pop(vm);
    return closure;
}

static enum gcvet_status allocate(void *vm, const struct gcvet_shape *shape, gcvet_ref *ref)
{
    const bool is_closure = shape->representation == AS_CLOSURE;
    const size_t side_bytes = shape->slot_count * sizeof(void *) + shape->payload_bytes;
    if (side_bytes > MOST_SIDE_BYTES || (is_closure && shape->slot_count > MOST_UPVALUES))
        return GCVET_DECLINED;
    void *object = is_closure ? make_closure(vm, shape) : make_instance(vm, shape);
    struct record *record = gcvet_malloc_attach(object, sizeof *record + side_bytes);
    if (record) /* or else the object has been freed already, which gcvet will report */
        record->shape = *shape;
    *ref = gcvet_ref_at(object);
    return GCVET_OK;
}

/* ---- Slots ---- */

/* A field's name is on the stack meanwhile, where a program would have it among its constants. */
static void set_field(struct vm *vm, struct instance *instance, gcvet_slot slot, struct value value)
{
    struct record *record = gcvet_malloc_attachment(instance);
    struct string *name = make_string(vm, "field", slot.index);
    push(vm, OBJECT(name));
    table_set(vm, &instance->fields, name, value);
    pop(vm);
    if (!record->field_names[slot.index]) {
        record->field_names[slot.index] = name;
        gcvet_malloc_add_helper(instance, name, "field name");
    }
}

static enum gcvet_status store(void *vm, gcvet_ref ref, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    (void)path;
    struct object *object = gcvet_address(ref);
    if (!fits_runtime(value))
        return GCVET_DECLINED;
    if (object->type == TYPE_CLOSURE)
        ((struct closure *)object)->upvalues[slot.index]->value = to_runtime(value);
    else
        set_field(vm, (struct instance *)object, slot, to_runtime(value));
    return GCVET_OK;
}

/* It must not allocate, so it takes a field's name from the record. */
static gcvet_value peek(void *vm, gcvet_ref ref, gcvet_slot slot)
{
    (void)vm;
    const struct object *object = gcvet_address(ref);
    if (object->type == TYPE_CLOSURE)
        return from_runtime(((const struct closure *)object)->upvalues[slot.index]->value);
    const struct record *record = gcvet_malloc_attachment(object);
    const struct string *name = record->field_names[slot.index];
    return from_runtime(name ? table_get(&((const struct instance *)object)->fields, name) : NIL);
}

static bool inspect(void *vm, gcvet_ref ref, struct gcvet_view *view)
{
    (void)vm;
    struct record *record = gcvet_malloc_attachment(gcvet_address(ref));
    if (!record) /* it has been freed */
        return false;
    view->tag = record->shape.tag;
    view->slot_count = record->shape.slot_count;
    view->payload_bytes = record->shape.payload_bytes;
    view->payload = record->field_names + view->slot_count;
    view->address = ref.bits;
    return true;
}

/* ---- The instance ---- */

/* No object holds the intern table, so only the adapter can look for a dead string in it. */
static void collect(void *vm, enum gcvet_collection collection)
{
    (void)collection;
    collect_garbage(vm);
    for (size_t i = 0; i < the_vm.strings.capacity; i++)
        gcvet_malloc_expect_live(the_vm.strings.entries[i].key, "the intern table");
    gcvet_malloc_check();
}

/* It runs at each request for memory, and makes the next one collect. */
static void stress(void)
{
    if (the_vm.used_bytes < MOST_STRESSED_BYTES)
        the_vm.threshold_bytes = 0;
}

static void *create(struct gcvet_host *new_host)
{
    host = new_host;
    if (host->root_capacity / 2 > STACK_CAPACITY - TEMPORARY_COUNT || !gcvet_malloc_open(host))
        return NULL;
    start_vm(&the_vm);
    if (host->options[OPTION_STRESS])
        gcvet_malloc_set_hook(stress);
    return &the_vm;
}

static void terms(void *vm, struct gcvet_terms *promised)
{
    (void)vm;
    if (host->options[OPTION_STRESS])
        promised->promises |= GCVET_UNPACED;
}

static void destroy(void *vm)
{
    stop_vm(vm);
    gcvet_malloc_close();
}

static void abandon(void *vm)
{
    (void)vm;
    gcvet_malloc_abandon();
}

/* The runtime aborts when malloc() fails, so this does not promise GCVET_ASKS_FOR_MEMORY. */
const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = "mine",
    .promises = GCVET_EXACT | GCVET_REPORTS_RECLAIMED,
    .options = options,
    .representations = representations,
    .create = create,
    .allocate = allocate,
    .store = store,
    .peek = peek,
    .inspect = inspect,
    .collect = collect,
    .destroy = destroy,
    .abandon = abandon,
    .terms = terms,
    .set_root = set_root,
};

/*
 * Mark what the stack and the globals reach, take the dead out of the intern table, and then free
 * them.
 *
 * Between collections, no object is marked and the grey list is empty.
 */
#include "vm.h"

#include <assert.h>
#include <stdlib.h>

/* Small, so that even a short trace collects while it allocates. */
enum {
    SLACK_BYTES = 2048
};

void push(struct vm *vm, struct value value)
{
    assert(vm->depth < STACK_CAPACITY);
    vm->stack[vm->depth++] = value;
}

void pop(struct vm *vm)
{
    assert(vm->depth > 0);
    vm->depth--;
}

static void release(struct vm *vm, void *block, size_t bytes)
{
    vm->used_bytes -= bytes;
    free(block);
}

void *grow_block(struct vm *vm, void *block, size_t old_bytes, size_t new_bytes)
{
    vm->used_bytes += new_bytes - old_bytes;
    if (vm->used_bytes > vm->threshold_bytes)
        collect_garbage(vm);
    void *grown = realloc(block, new_bytes);
    if (!grown)
        abort();
    return grown;
}

void free_table(struct vm *vm, struct table *table)
{
    release(vm, table->entries, table->capacity * sizeof *table->entries);
    *table = (struct table){0};
}

/* ---- Marking ---- */

static void mark(struct vm *vm, void *start)
{
    struct object *object = start;
    if (!object || object->marked)
        return;
    object->marked = true;
    object->next_grey = vm->grey;
    vm->grey = object;
}

static void mark_value(struct vm *vm, struct value value)
{
    if (value.type == VALUE_OBJECT)
        mark(vm, value.object);
}

static void mark_table(struct vm *vm, const struct table *table)
{
    for (size_t i = 0; i < table->capacity; i++) {
        mark(vm, table->entries[i].key);
        mark_value(vm, table->entries[i].value);
    }
}

static void scan_class(struct vm *vm, const struct class *class)
{
    mark(vm, class->name);
    mark_table(vm, &class->methods);
}

static void scan_instance(struct vm *vm, const struct instance *instance)
{
    mark(vm, instance->class);
    mark_table(vm, &instance->fields);
}

static void scan_function(struct vm *vm, const struct function *function)
{
    mark(vm, function->name);
    for (size_t i = 0; i < function->constant_count; i++)
        mark_value(vm, function->constants[i]);
}

static void scan_closure(struct vm *vm, const struct closure *closure)
{
    mark(vm, closure->function);
    for (size_t i = 0; i < closure->upvalue_count; i++)
        mark(vm, closure->upvalues[i]);
}

static void scan(struct vm *vm, const struct object *object)
{
    switch (object->type) {
    case TYPE_STRING:
        break;
    case TYPE_CLASS:
        scan_class(vm, (const struct class *)object);
        break;
    case TYPE_INSTANCE:
        scan_instance(vm, (const struct instance *)object);
        break;
    case TYPE_FUNCTION:
        scan_function(vm, (const struct function *)object);
        break;
    case TYPE_UPVALUE:
        mark_value(vm, ((const struct upvalue *)object)->value);
        break;
    case TYPE_CLOSURE:
        scan_closure(vm, (const struct closure *)object);
        break;
    }
}

/* ---- Sweeping ---- */

static void free_object(struct vm *vm, struct object *object)
{
    if (object->type == TYPE_CLASS)
        free_table(vm, &((struct class *)object)->methods);
    if (object->type == TYPE_INSTANCE)
        free_table(vm, &((struct instance *)object)->fields);
    if (object->type == TYPE_FUNCTION) {
        const struct function *function = (const struct function *)object;
        release(vm, function->constants, function->constant_capacity * sizeof(struct value));
    }
    release(vm, object, object->bytes);
}

static void sweep(struct vm *vm)
{
    struct object **link = &vm->objects;
    while (*link) {
        struct object *object = *link;
        if (object->marked) {
            object->marked = false;
            link = &object->next;
        } else {
            *link = object->next;
            free_object(vm, object);
        }
    }
}

void collect_garbage(struct vm *vm)
{
    for (size_t i = 0; i < vm->depth; i++)
        mark_value(vm, vm->stack[i]);
    mark_table(vm, &vm->globals);
    while (vm->grey) {
        const struct object *object = vm->grey;
        vm->grey = object->next_grey;
        scan(vm, object);
    }
    table_remove_unmarked(&vm->strings);
    sweep(vm);
    vm->threshold_bytes = 2 * vm->used_bytes + SLACK_BYTES;
}

void start_vm(struct vm *vm)
{
    vm->depth = vm->used_bytes = 0;
    vm->globals = vm->strings = (struct table){0};
    vm->objects = vm->grey = NULL;
    vm->threshold_bytes = SLACK_BYTES;
}

void stop_vm(struct vm *vm)
{
    free_table(vm, &vm->globals);
    free_table(vm, &vm->strings);
    sweep(vm); /* nothing is marked */
    assert(vm->used_bytes == 0);
}

/* Making objects. */
#include "vm.h"

#include <string.h>

/* It is zeroed. */
static void *new_object(struct vm *vm, enum object_type type, size_t bytes)
{
    struct object *object = memset(grow_block(vm, NULL, 0, bytes), 0, bytes);
    *object = (struct object){.type = type, .bytes = bytes, .next = vm->objects};
    vm->objects = object;
    return object;
}

/* FNV-1a. */
static uint32_t hash_of(const char *text)
{
    uint32_t hash = 2166136261U;
    for (; *text; text++)
        hash = (hash ^ (uint8_t)*text) * 16777619U;
    return hash;
}

struct string *intern(struct vm *vm, const char *text)
{
    const uint32_t hash = hash_of(text);
    struct string *string = table_find_text(&vm->strings, text, hash);
    if (string)
        return string;
    const size_t bytes = strlen(text) + 1;
    string = new_object(vm, TYPE_STRING, sizeof *string + bytes);
    string->hash = hash;
    memcpy(string->text, text, bytes);
    push(vm, OBJECT(string));
    table_set(vm, &vm->strings, string, NIL);
    pop(vm);
    return string;
}

struct class *new_class(struct vm *vm, struct string *name)
{
    struct class *class = new_object(vm, TYPE_CLASS, sizeof *class);
    class->name = name;
    return class;
}

struct instance *new_instance(struct vm *vm, struct class *class)
{
    struct instance *instance = new_object(vm, TYPE_INSTANCE, sizeof *instance);
    instance->class = class;
    return instance;
}

struct function *new_function(struct vm *vm, struct string *name)
{
    struct function *function = new_object(vm, TYPE_FUNCTION, sizeof *function);
    function->name = name;
    return function;
}

void add_constant(struct vm *vm, struct function *function, struct value constant)
{
    const size_t count = function->constant_count;
    if (count == function->constant_capacity) {
        const size_t capacity = 2 * count + 2;
        push(vm, constant);
        function->constants = grow_block(vm, function->constants, count * sizeof constant,
                                         capacity * sizeof constant);
        pop(vm);
        function->constant_capacity = capacity;
    }
    function->constants[function->constant_count++] = constant;
}

struct upvalue *new_upvalue(struct vm *vm)
{
    return new_object(vm, TYPE_UPVALUE, sizeof(struct upvalue));
}

struct closure *new_closure(struct vm *vm, struct function *function, size_t upvalue_count)
{
    struct closure *closure =
        new_object(vm, TYPE_CLOSURE, sizeof *closure + upvalue_count * sizeof *closure->upvalues);
    closure->function = function;
    closure->upvalue_count = upvalue_count;
    return closure;
}

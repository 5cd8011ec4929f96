/*
 * The heap of a small interpreter with classes and closures, without its compiler and its dispatch
 * loop. It knows nothing of gcvet: replace it with your own.
 *
 * Any function that takes the VM may collect, unless it says otherwise. Its caller keeps the
 * arguments reachable, as a rule by having them on the VM's stack.
 */
#ifndef VM_H
#define VM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    STACK_CAPACITY = 1 << 14
};

struct value {
    enum {
        VALUE_NIL,
        VALUE_NUMBER,
        VALUE_OBJECT
    } type;
    union {
        double number;
        struct object *object;
    };
};

#define NIL ((struct value){.type = VALUE_NIL})
#define NUMBER(n) ((struct value){.type = VALUE_NUMBER, .number = (n)})
#define OBJECT(start) ((struct value){.type = VALUE_OBJECT, .object = (struct object *)(start)})

enum object_type {
    TYPE_STRING,
    TYPE_CLASS,
    TYPE_INSTANCE,
    TYPE_FUNCTION,
    TYPE_UPVALUE,
    TYPE_CLOSURE
};

/* Every object starts with this. */
struct object {
    enum object_type type;
    bool marked;
    size_t bytes;
    struct object *next;      /* in the list of all objects */
    struct object *next_grey; /* in the list of those that are marked but not yet scanned */
};

/* Interned, so two strings are equal only if they are the same object. */
struct string {
    struct object header;
    uint32_t hash;
    char text[];
};

struct entry {
    struct string *key; /* NULL in an empty entry */
    struct value value;
};

struct table {
    size_t count;
    size_t capacity; /* zero, or a power of two */
    struct entry *entries;
};

struct class
{
    struct object header;
    struct string *name;
    struct table methods;
};

struct instance {
    struct object header;
    struct class *class;
    struct table fields;
};

struct function {
    struct object header;
    struct string *name;
    size_t constant_count;
    size_t constant_capacity;
    struct value *constants;
};

/* A variable that a closure has captured. */
struct upvalue {
    struct object header;
    struct value value;
};

struct closure {
    struct object header;
    struct function *function;
    size_t upvalue_count;
    struct upvalue *upvalues[];
};

struct vm {
    struct value stack[STACK_CAPACITY];
    size_t depth;
    struct table globals;
    struct table strings; /* the intern table, which does not keep its strings alive */

    struct object *objects;
    struct object *grey;
    size_t used_bytes;
    size_t threshold_bytes; /* at which a request for memory collects first */
};

/* ---- memory.c ---- */

/* These five never collect. */
void start_vm(struct vm *vm);
void stop_vm(struct vm *vm);
void push(struct vm *vm, struct value value);
void pop(struct vm *vm);
void free_table(struct vm *vm, struct table *table);

/* `block` may be NULL. It aborts if there is no memory. */
void *grow_block(struct vm *vm, void *block, size_t old_bytes, size_t new_bytes);
void collect_garbage(struct vm *vm);

/* ---- object.c ---- */

struct string *intern(struct vm *vm, const char *text);
struct class *new_class(struct vm *vm, struct string *name);
struct instance *new_instance(struct vm *vm, struct class *class);
struct function *new_function(struct vm *vm, struct string *name);
/* Unlike the others, this protects `constant` itself, so that a compiler need not. */
void add_constant(struct vm *vm, struct function *function, struct value constant);
struct upvalue *new_upvalue(struct vm *vm);
/* Its upvalues are NULL at first. */
struct closure *new_closure(struct vm *vm, struct function *function, size_t upvalue_count);

/* ---- table.c ---- */

/* Nil if the table does not have the key. */
struct value table_get(const struct table *table, const struct string *key);
void table_set(struct vm *vm, struct table *table, struct string *key, struct value value);
/* The key that has this text, or NULL. */
struct string *table_find_text(const struct table *table, const char *text, uint32_t hash);
void table_remove_unmarked(struct table *table);

#endif
